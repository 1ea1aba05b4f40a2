use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use super::control::Control;
use super::error::Error;

/// Tells the tasks of one join to stop, after a cancellation or the first failure.
pub(crate) struct Halt {
    pub control: Control,
    stopped: AtomicBool,
    failure: Mutex<Option<Error>>,
}

impl Halt {
    pub fn new(control: Control) -> Self {
        Halt {
            control,
            stopped: AtomicBool::new(false),
            failure: Mutex::new(None),
        }
    }

    #[inline]
    pub fn stopped(&self) -> bool {
        self.stopped.load(Relaxed) || self.control.is_cancelled()
    }

    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub fn fail(&self, error: Error) {
        self.failure.lock().get_or_insert(error);
        self.stop();
    }

    /// Every phase must end with this check, because tasks that were stopped leave partial results.
    pub fn check(&self) -> Result<(), Error> {
        match self.failure.lock().take() {
            Some(error) => Err(error),
            None if self.stopped() => Err(Error::Cancelled),
            None => Ok(()),
        }
    }
}
