//! How a job tells its caller of its progress.

use std::ops::ControlFlow;

use crate::Progress;

/// An observer, as the crate passes it on.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// The observer of a caller who gave none.
pub(crate) fn unobserved(_: Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}
