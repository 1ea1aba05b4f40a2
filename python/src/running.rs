//! Joins run on another thread, so that this one can wait without the GIL and notice Ctrl-C.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, bounded};
use numpy::PyArray1;
use parking_lot::Mutex;
use passjoin::{Control, Error, Pair};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::Numbers;

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Spill { .. } | Error::Threads(_) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The next message, or `None` once the sender has gone.
fn wait<T: Send>(py: Python<'_>, messages: &Receiver<T>) -> PyResult<Option<T>> {
    loop {
        py.check_signals()?;
        match py.detach(|| messages.recv_timeout(SIGNAL_CHECK)) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return Ok(outcome.ok()),
        }
    }
}

fn crashed() -> PyErr {
    PyRuntimeError::new_err("the join crashed; this is a bug in passjoin")
}

pub fn interruptible<T: Send>(py: Python<'_>, work: impl FnOnce(&Control) -> Result<T, Error> + Send) -> PyResult<T> {
    let (control, (sender, result)) = (&Control::new(), bounded(1));
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, move || sender.send(work(control)))?;
        wait(py, &result).inspect_err(|_| control.cancel())?.ok_or_else(crashed)?.map_err(exception)
    })
}

/// The batches of a running join, each as its left positions, right positions and distances.
#[pyclass(frozen)]
pub struct Stream {
    batches: Receiver<Vec<Pair>>,
    worker: Mutex<Option<JoinHandle<Result<(), Error>>>>,
    control: Control,
    /// Freeing Python's data may need the GIL, so the worker must not be the last to hold it.
    _input: Arc<dyn Send + Sync>,
}

type Deliver<'a> = &'a mut (dyn FnMut(Vec<Pair>) -> Result<(), Error> + Send);

impl Stream {
    pub fn start<I: Send + Sync + 'static>(
        input: Arc<I>,
        batch_size: usize,
        join: impl FnOnce(&I, &Control, Deliver) -> Result<(), Error> + Send + 'static,
    ) -> PyResult<Self> {
        let (control, (sender, batches)) = (Control::new(), bounded(1));
        let (shared, watched) = (input.clone(), control.clone());
        let worker = std::thread::Builder::new().spawn(move || {
            let send = |batch| sender.send(batch).map_err(|_| Error::Cancelled);
            let mut batch = Vec::new();
            join(&shared, &watched, &mut |pairs| {
                let mut rest = &pairs[..];
                while let Some(filling) = rest.split_off(..batch_size - batch.len()) {
                    batch.extend_from_slice(filling);
                    send(std::mem::take(&mut batch))?;
                }
                batch.extend_from_slice(rest);
                Ok(())
            })?;
            if batch.is_empty() { Ok(()) } else { send(batch) }
        })?;
        Ok(Stream { batches, worker: Mutex::new(Some(worker)), control, _input: input })
    }

    fn end(&self) -> PyResult<()> {
        let worker = self.worker.lock().take();
        worker.map_or(Ok(()), |worker| worker.join().map_err(|_| crashed())?.map_err(exception))
    }

    fn stop(&self) {
        self.control.cancel();
        self.batches.iter().for_each(drop);
        // Nobody wants the result of a join that was stopped.
        let _ = self.end();
    }
}

#[pymethods]
impl Stream {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    /// An unmatched side is −1.
    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<[Numbers<'py>; 3]>> {
        let Some(pairs) = wait(py, &self.batches)? else { return self.end().map(|()| None) };
        let column = |field: fn(&Pair) -> u32| PyArray1::from_iter(py, pairs.iter().map(|pair| field(pair) as i32));
        Ok(Some([column(|pair| pair.left), column(|pair| pair.right), column(|pair| pair.distance)]))
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| self.stop());
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.stop();
    }
}
