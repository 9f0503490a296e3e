//! Which state is prepared.

pub(crate) mod angles;
