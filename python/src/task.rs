//! A job runs on threads of its own, so that the caller's can wait without the GIL and notice Ctrl-C.
//!
//! Whatever needs Python, such as a warning, is sent to the caller's thread as a message.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Result;
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded};
use parking_lot::Mutex;
use passjoin::job::{Half, Note};
use passjoin::table::{Excerpt, explained};
use passjoin::{Control, Error};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::memory::NoRoom;

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

/// An object with the methods `tick`, `warn` and `rows`, as `_watcher.py` has them.
pub type Watcher<'py> = Bound<'py, PyAny>;

pub fn exception(error: impl Into<anyhow::Error>) -> PyErr {
    let error = error.into();
    let message = explained(&error);
    match error.downcast_ref() {
        Some(Error::Spill { .. } | Error::Threads(_)) => PyOSError::new_err(message),
        _ if error.is::<NoRoom>() => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

enum Message<T> {
    Result(T),
    Note(String),
    /// A request for all the cells of some rows, and where to send them.
    Rows(Half, Vec<u32>, Sender<Excerpt>),
}

/// The job's line to its caller.
pub struct Caller<T> {
    messages: Sender<Message<T>>,
    pub control: Control,
    notes: Mutex<Vec<String>>,
}

impl<T> Caller<T> {
    /// Waits until the caller has taken the last message.
    fn post(&self, message: Message<T>) -> Result<()> {
        Ok(self.messages.send(message).map_err(|_| Error::Cancelled)?)
    }

    pub fn send(&self, result: T) -> Result<()> {
        self.post(Message::Result(result))
    }

    pub fn tell(&self, notes: Vec<Note>) -> Result<()> {
        for note in notes {
            self.notes.lock().push(note.text.clone());
            self.post(Message::Note(note.text))?;
        }
        Ok(())
    }

    /// All that it was told so far.
    pub fn notes(&self) -> Vec<String> {
        self.notes.lock().clone()
    }

    /// The frames stay in Python, and a job gets only the columns that it compares.
    pub fn rows(&self, half: Half, rows: &[u32]) -> Result<Excerpt> {
        let (reply, replied) = bounded(1);
        self.post(Message::Rows(half, rows.to_vec(), reply))?;
        Ok(replied.recv().map_err(|_| Error::Cancelled)?)
    }
}

pub struct Task<T> {
    messages: Receiver<Message<T>>,
    worker: Mutex<Option<JoinHandle<Result<()>>>>,
    control: Control,
    /// Freeing Python's data may need the GIL, so the worker must not be the last to hold it.
    _input: Arc<dyn Send + Sync>,
}

impl<T: Send + 'static> Task<T> {
    pub fn start<I: Send + Sync + 'static>(
        input: I,
        threads: usize,
        job: impl FnOnce(&I, &Caller<T>) -> Result<()> + Send + 'static,
    ) -> PyResult<Self> {
        let input = Arc::new(input);
        let control = Control::new();
        let (sender, messages) = bounded(1);
        let caller = Caller {
            messages: sender,
            control: control.clone(),
            notes: Mutex::default(),
        };
        let shared = input.clone();
        let worker = std::thread::Builder::new().spawn(move || {
            // A pool of its own for each call keeps the package usable after `os.fork`.
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.map_err(|cause| Error::Threads(cause.to_string()))?
                .install(|| job(&shared, &caller))
        })?;
        Ok(Task {
            messages,
            worker: Mutex::new(Some(worker)),
            control,
            _input: input,
        })
    }

    /// Runs a job that has one result.
    pub fn run<I: Send + Sync + 'static>(
        watcher: &Watcher,
        input: I,
        threads: usize,
        job: impl FnOnce(&I, &Caller<T>) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let task = Task::start(input, threads, |input, caller| {
            caller.send(job(input, caller)?)
        })?;
        let result = task.next(watcher);
        watcher.py().detach(|| task.stop());
        result?.ok_or_else(crashed)
    }

    /// The next result, or `None` after the last.
    pub fn next(&self, watcher: &Watcher) -> PyResult<Option<T>> {
        let py = watcher.py();
        loop {
            py.check_signals()?;
            watcher.call_method1("tick", (self.control.progress(),))?;
            match py.detach(|| self.messages.recv_timeout(SIGNAL_CHECK)) {
                Ok(Message::Result(result)) => return Ok(Some(result)),
                Ok(Message::Note(text)) => drop(watcher.call_method1("warn", (text,))?),
                Ok(Message::Rows(half, rows, reply)) => {
                    let (names, rows) = watcher
                        .call_method1("rows", (matches!(half, Half::Right), rows))?
                        .extract()?;
                    // The job only stops waiting if it was cancelled.
                    let _ = reply.send(Excerpt { names, rows });
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return self.end().map(|()| None),
            }
        }
    }
}

impl<T> Task<T> {
    fn end(&self) -> PyResult<()> {
        let worker = self.worker.lock().take();
        worker.map_or(Ok(()), |worker| {
            worker.join().map_err(|_| crashed())?.map_err(exception)
        })
    }

    pub fn stop(&self) {
        self.control.cancel();
        self.messages.iter().for_each(drop);
        // Nobody wants the outcome of a job that was stopped.
        let _ = self.end();
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.stop();
    }
}

fn crashed() -> PyErr {
    PyRuntimeError::new_err("the join crashed; this is a bug in passjoin")
}
