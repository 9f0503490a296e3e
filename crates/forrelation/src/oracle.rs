//! Oracle forrelation.
