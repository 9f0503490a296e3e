//! The Python drivers of other tools. Each prints one line of JSON.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Map, Value};

use super::Flags;
use crate::{Result, workspace};

const THREAD_VARIABLES: [&str; 6] = [
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "QULACS_NUM_THREADS",
    "RAYON_NUM_THREADS",
];

/// Prints the peak resident bytes of the program in its arguments.
const PEAK_MEMORY: &str = "import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == 'darwin' else 1024))";

pub(super) struct Peers {
    folder: PathBuf,
    python: PathBuf,
    openqaoa_python: PathBuf,
    /// The results so far, by their command lines.
    results: RefCell<Map<String, Value>>,
    /// The file that keeps the results of this run and of earlier ones.
    record: String,
}

impl Peers {
    pub(super) fn new(flags: &Flags, record: String) -> Result<Self> {
        let holds_drivers = |folder: &PathBuf| folder.join("wht.py").exists();
        let folder = [flags.dir.clone(), flags.dir.join("peers")].into_iter().find(holds_drivers);
        let folder = folder.ok_or(format!("{} does not hold the drivers", flags.dir.display()))?;
        let own =
            |venv: &str| Some(folder.join(venv).join("bin/python")).filter(|path| path.exists());
        let python = flags.python.clone().or(own(".venv")).unwrap_or("python3".into());
        let openqaoa_python =
            flags.openqaoa_python.clone().or(own(".venv-openqaoa")).unwrap_or(python.clone());
        let results = if flags.reuse_peers { read(&record) } else { Map::new() };
        Ok(Self {
            folder: std::path::absolute(folder)?,
            python,
            openqaoa_python,
            results: results.into(),
            record,
        })
    }

    /// The path of an input, such as `cases/grid15.txt`.
    pub(super) fn input(&self, path: &str) -> String {
        self.folder.with_file_name(path).to_string_lossy().into_owned()
    }

    /// The result of a driver on so many threads. The same call is not run twice.
    pub(super) fn run(&self, threads: usize, driver: &str, arguments: &[&str]) -> Result<Value> {
        let key = format!("{driver} {} on {threads}", arguments.join(" "));
        if let Some(known) = self.results.borrow().get(&key) {
            return Ok(known.clone());
        }
        let python =
            if driver.starts_with("openqaoa") { &self.openqaoa_python } else { &self.python };
        let mut command = self.command(python, threads);
        let text = workspace::output(command.arg(self.folder.join(driver)).args(arguments))?;
        let result: Value = serde_json::from_str(text.lines().last().unwrap_or_default())?;

        let mut recorded = read(&self.record);
        recorded.insert(key.clone(), result.clone());
        std::fs::write(&self.record, serde_json::to_string_pretty(&recorded)?)?;
        self.results.borrow_mut().insert(key, result.clone());
        Ok(result)
    }

    /// What some Python code prints. It runs on one thread, and can import the drivers.
    pub(super) fn evaluate(&self, code: &str, arguments: &[&str]) -> Result<String> {
        workspace::output(self.command(&self.python, 1).args(["-c", code]).args(arguments))
    }

    /// The peak resident memory of a program, in MB. It is never below Python's own 10 or so.
    pub(super) fn megabytes(&self, program: &Command) -> Result<f64> {
        let mut command = Command::new(&self.python);
        command.args(["-c", PEAK_MEMORY]).arg(program.get_program()).args(program.get_args());
        Ok(workspace::output(&mut command)?.trim().parse::<f64>()? / 1e6)
    }

    fn command(&self, python: &Path, threads: usize) -> Command {
        let mut command = Command::new(python);
        command.env("PYTHONDONTWRITEBYTECODE", "1").env("PYTHONPATH", &self.folder);
        command.envs(THREAD_VARIABLES.map(|variable| (variable, threads.to_string())));
        command
    }
}

fn read(record: &str) -> Map<String, Value> {
    let text = std::fs::read_to_string(record).unwrap_or_default();
    serde_json::from_str(&text).unwrap_or_default()
}
