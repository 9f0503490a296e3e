//! Graph-based forrelation.
