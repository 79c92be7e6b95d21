//! The one place that releases the GIL, watches for signals, owns the threads and converts errors.

use std::sync::{Arc, Mutex};

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyTimeoutError, PyValueError};
use pyo3::{create_exception, prelude::*};
use submax_core::runtime::{Context, Error, Limit, LogEntry, Progress, Simd, Workers};

create_exception!(
    submax._core,
    BadEntry,
    PyValueError,
    "An entry is out of range, or the sums overflow."
);
create_exception!(
    submax._core,
    BrokenPromise,
    PyValueError,
    "Its arguments: an element, and (set, gain) pairs."
);

/// Locked only with the GIL held, so never while the process forks.
static SETTINGS: Mutex<Option<Settings>> = Mutex::new(None);

#[derive(Default)]
struct Settings {
    simd: Simd,
    process: u32,
    /// The one pool, as large as any call has asked for.
    workers: Workers,
}

fn with_settings<T>(_: Python, read: impl FnOnce(&mut Settings) -> T) -> T {
    let mut settings = SETTINGS.lock().unwrap();
    let settings = settings.get_or_insert_default();
    if std::mem::replace(&mut settings.process, std::process::id()) != std::process::id() {
        // A forked child has its parent's pool but not its threads, so it can neither use nor end them.
        std::mem::forget(std::mem::take(&mut settings.workers));
    }
    read(settings)
}

/// How many threads the process may use, by its affinity and its container's quota.
#[pyfunction]
pub fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The SIMD levels of this processor, best first.
#[pyfunction]
pub fn simd_levels() -> Vec<&'static str> {
    Simd::available().into_iter().map(|(name, _)| name).collect()
}

#[pyfunction]
pub fn use_simd(py: Python, level: &str) -> PyResult<()> {
    let unknown = || PyValueError::new_err(format!("SIMD level {level:?} is not one of {:?}", simd_levels()));
    let (_, simd) = Simd::available()
        .into_iter()
        .find(|(name, _)| *name == level)
        .ok_or_else(unknown)?;
    with_settings(py, |settings| settings.simd = simd);
    Ok(())
}

/// How to run a call: the number of threads, and a function that is told of its progress.
#[derive(FromPyObject)]
pub struct Run(usize, Option<Py<PyAny>>);

impl Run {
    /// Runs `work` without the GIL.
    pub fn execute<T: Send>(self, py: Python, work: impl FnOnce(&Context) -> Result<T, Error> + Send) -> PyResult<T> {
        self.salvage(py, |context| Ok((work(context)?, None)))
            .and_then(|(result, error)| error.map_or(Ok(result), Err))
    }

    /// [`Self::execute`] for work that raises `TimeoutError` after `seconds`.
    pub fn execute_within<T: Send>(
        self,
        py: Python,
        seconds: f64,
        work: impl FnOnce(&Context) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        self.execute(py, |context| {
            context.set_deadline(seconds);
            work(context)
        })
    }

    /// [`Self::execute`] for work that has a result even when it is cut short.
    pub fn salvage<T: Send>(
        self,
        py: Python,
        work: impl FnOnce(&Context) -> Result<(T, Option<Error>), Error> + Send,
    ) -> PyResult<(T, Option<PyErr>)> {
        let Self(threads, listener) = self;
        let workers = with_settings(py, |settings| settings.workers.share(threads));
        let simd = with_settings(py, |settings| settings.simd);
        let raised = Arc::new(Mutex::new(None));
        let slot = raised.clone();
        let listener = listener.map(Arc::new);
        let watcher = listener.clone();
        let monitor = move |progress: Progress| {
            let poll = |py: Python| {
                py.check_signals()?;
                watcher.as_ref().map_or(Ok(()), |listener| tell(py, listener, progress))
            };
            match Python::try_attach(poll) {
                Some(Ok(())) => true,
                Some(Err(error)) => {
                    *slot.lock().unwrap() = Some(error);
                    false
                }
                // The interpreter is shutting down.
                None => false,
            }
        };
        let context = Context::new(workers.map_err(convert)?, simd, Some(Box::new(monitor)));
        let result = py.detach(|| work(&context));
        // A signal that came as the work ended has been taken from Python, and must not be lost.
        let mut raised = raised.lock().unwrap().take();
        let last = context.take_progress();
        if let Some(listener) = listener.filter(|_| !last.log.is_empty()) {
            raised = raised.or(tell(py, &listener, last).err());
        }
        match result {
            Ok((result, error)) => Ok((result, raised.or(error.map(convert)))),
            Err(error) => Err(raised.unwrap_or_else(|| convert(error))),
        }
    }
}

/// Calls the Python package's `Listener`.
fn tell(py: Python, listener: &Py<PyAny>, progress: Progress) -> PyResult<()> {
    let standing = progress.standing.map(|standing| (standing.value, standing.bound));
    let line = |entry: LogEntry| {
        (
            entry.phase,
            entry.seconds,
            entry.standing.value,
            entry.standing.bound,
            entry.listed,
        )
    };
    let log: Vec<_> = progress.log.into_iter().map(line).collect();
    listener.call1(py, (progress.done, progress.total, standing, log))?;
    Ok(())
}

fn convert(error: Error) -> PyErr {
    match error {
        Error::Callback(error) => error
            .downcast()
            .map_or_else(|other| PyValueError::new_err(other.to_string()), |own| *own),
        Error::NotMonotone { base, element, gain } => BrokenPromise::new_err((element, vec![(base, gain)])),
        Error::NotSubmodular {
            smaller,
            larger,
            element,
            before,
            after,
        } => BrokenPromise::new_err((element, vec![(smaller, before), (larger, after)])),
        Error::BadEntry => BadEntry::new_err(error.to_string()),
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::Limit(Limit::Time | Limit::Work) => PyTimeoutError::new_err(()),
        Error::Limit(Limit::Memory | Limit::Depth) => PyMemoryError::new_err(()),
    }
}

/// Calls Python from the core, so that an exception comes back out unchanged.
pub fn callback<T>(call: impl FnOnce(Python) -> PyResult<T>) -> Result<T, Error> {
    Python::attach(call).map_err(|error| Error::Callback(Box::new(error)))
}
