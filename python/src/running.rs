//! Joins run on another thread, so that this one can wait without the GIL and notice Ctrl-C.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, bounded};
use numpy::{IntoPyArray, PyArray1};
use parking_lot::Mutex;
use passjoin::{Control, Error, Pair};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub type Numbers<'py> = Bound<'py, PyArray1<i32>>;
/// Is called with the share of the search that is done, for as long as Python waits.
pub type Tick = Option<Py<PyAny>>;

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Spill { .. } | Error::Threads(_) => PyOSError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// The next message, or `None` once the sender has gone.
fn wait<T: Send>(
    py: Python<'_>,
    messages: &Receiver<T>,
    control: &Control,
    tick: &Tick,
) -> PyResult<Option<T>> {
    loop {
        py.check_signals()?;
        if let Some(tick) = tick {
            tick.call1(py, (control.progress(),))?;
        }
        match py.detach(|| messages.recv_timeout(SIGNAL_CHECK)) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return Ok(outcome.ok()),
        }
    }
}

fn crashed() -> PyErr {
    PyRuntimeError::new_err("the join crashed; this is a bug in passjoin")
}

pub fn interruptible<T: Send>(
    py: Python<'_>,
    tick: &Tick,
    work: impl FnOnce(&Control) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (control, (sender, result)) = (&Control::new(), bounded(1));
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, move || sender.send(work(control)))?;
        wait(py, &result, control, tick)
            .inspect_err(|_| control.cancel())?
            .ok_or_else(crashed)?
            .map_err(exception)
    })
}

/// An unmatched side is −1.
pub fn numbers(pair: &Pair) -> [i32; 3] {
    [pair.left, pair.right, pair.distance].map(u32::cast_signed)
}

/// The batches of a running join, each as the numbers of one row after another.
#[pyclass(frozen)]
pub struct Stream {
    batches: Receiver<Vec<i32>>,
    worker: Mutex<Option<JoinHandle<Result<(), Error>>>>,
    control: Control,
    /// Freeing Python's data may need the GIL, so the worker must not be the last to hold it.
    _input: Arc<dyn Send + Sync>,
}

type Deliver<'a> = &'a mut (dyn FnMut(Vec<i32>) -> Result<(), Error> + Send);

impl Stream {
    pub fn start<I: Send + Sync + 'static>(
        input: Arc<I>,
        batch_len: usize,
        join: impl FnOnce(&I, &Control, Deliver) -> Result<(), Error> + Send + 'static,
    ) -> PyResult<Self> {
        let (control, (sender, batches)) = (Control::new(), bounded(1));
        let (shared, watched) = (input.clone(), control.clone());
        let worker = std::thread::Builder::new().spawn(move || {
            let send = |batch| sender.send(batch).map_err(|_| Error::Cancelled);
            let mut batch = Vec::new();
            join(&shared, &watched, &mut |numbers| {
                let mut rest = &numbers[..];
                while let Some(filling) = rest.split_off(..batch_len - batch.len()) {
                    batch.extend_from_slice(filling);
                    send(std::mem::take(&mut batch))?;
                }
                batch.extend_from_slice(rest);
                Ok(())
            })?;
            if batch.is_empty() {
                Ok(())
            } else {
                send(batch)
            }
        })?;
        Ok(Stream {
            batches,
            worker: Mutex::new(Some(worker)),
            control,
            _input: input,
        })
    }

    fn end(&self) -> PyResult<()> {
        let worker = self.worker.lock().take();
        worker.map_or(Ok(()), |worker| {
            worker.join().map_err(|_| crashed())?.map_err(exception)
        })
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
    /// `None` after the last batch.
    fn next<'py>(&self, py: Python<'py>, tick: Tick) -> PyResult<Option<Numbers<'py>>> {
        let Some(batch) = wait(py, &self.batches, &self.control, &tick)? else {
            return self.end().map(|()| None);
        };
        Ok(Some(batch.into_pyarray(py)))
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
