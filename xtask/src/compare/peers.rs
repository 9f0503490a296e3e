//! The Python drivers of other tools. Each prints one line of JSON.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Map, Value};

use super::Flags;
use crate::tool::Tool;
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

/// A Python that was named, or else the folder of an environment and what it needs.
struct Python {
    named: Option<PathBuf>,
    folder: PathBuf,
    requirements: PathBuf,
    maker: &'static str,
}

impl Python {
    /// The environment is made on first use, and again when its requirements change.
    fn program(&self) -> Result<PathBuf> {
        if let Some(named) = &self.named {
            return Ok(named.clone());
        }
        let (program, installed) =
            (self.folder.join("bin/python"), self.folder.join("requirements.txt"));
        if std::fs::read(&installed).ok() != Some(std::fs::read(&self.requirements)?) {
            let maker = if Command::new(self.maker)
                .arg("-V")
                .output()
                .is_ok_and(|output| output.status.success())
            {
                self.maker
            } else {
                "python3"
            };
            workspace::output(
                Command::new(maker).args(["-m", "venv", "--clear"]).arg(&self.folder),
            )?;
            workspace::output(
                Command::new(&program).args(["-m", "pip", "install", "-r"]).arg(&self.requirements),
            )?;
            std::fs::copy(&self.requirements, installed)?;
        }
        Ok(program)
    }
}

pub(super) struct Peers {
    inputs: PathBuf,
    drivers: PathBuf,
    python: Python,
    openqaoa_python: Python,
    /// The results so far, by their command lines.
    results: RefCell<Map<String, Value>>,
    /// The file that keeps the results of this run and of earlier ones.
    record: String,
}

impl Peers {
    pub(super) fn new(flags: &Flags, tool: &Tool) -> Result<Self> {
        let folder = std::path::absolute(&flags.dir)?;
        let inputs = folder.ancestors().take(2).find(|folder| folder.join("cases").is_dir());
        let inputs = inputs.ok_or(format!("{} has no folder `cases`", flags.dir.display()))?.into();
        let (drivers, record) =
            (workspace::root().join("benches/peers"), tool.scratch("peers.json")?);
        let python = |named: &Option<PathBuf>, name: &str, maker| -> Result<Python> {
            Ok(Python {
                named: named.clone(),
                folder: tool.scratch(name)?.into(),
                requirements: drivers.join(format!("{name}.txt")),
                maker,
            })
        };
        Ok(Self {
            inputs,
            python: python(&flags.python, "requirements", "python3")?,
            openqaoa_python: python(&flags.openqaoa_python, "requirements-openqaoa", "python3.10")?,
            drivers,
            results: if flags.reuse_peers { read(&record) } else { Map::new() }.into(),
            record,
        })
    }

    /// The path of an input, such as `cases/grid15.txt`.
    pub(super) fn input(&self, path: &str) -> String {
        self.inputs.join(path).to_string_lossy().into_owned()
    }

    /// The result of a driver on so many threads. The same call is not run twice.
    pub(super) fn run(&self, threads: usize, driver: &str, arguments: &[&str]) -> Result<Value> {
        let key = format!("{driver} {} on {threads}", arguments.join(" "));
        if let Some(known) = self.results.borrow().get(&key) {
            return Ok(known.clone());
        }
        let python =
            if driver.starts_with("openqaoa") { &self.openqaoa_python } else { &self.python };
        let mut command = self.command(&python.program()?, threads);
        let text = workspace::output(command.arg(self.drivers.join(driver)).args(arguments))?;
        let result: Value = serde_json::from_str(text.lines().last().unwrap_or_default())?;

        let mut recorded = read(&self.record);
        recorded.insert(key.clone(), result.clone());
        std::fs::write(&self.record, serde_json::to_string_pretty(&recorded)?)?;
        self.results.borrow_mut().insert(key, result.clone());
        Ok(result)
    }

    /// What some Python code prints. It runs on one thread, and can import the drivers.
    pub(super) fn evaluate(&self, code: &str, arguments: &[&str]) -> Result<String> {
        workspace::output(
            self.command(&self.python.program()?, 1).args(["-c", code]).args(arguments),
        )
    }

    /// The peak resident memory of a program, in MB. It is never below Python's own 10 or so.
    pub(super) fn megabytes(&self, program: &Command) -> Result<f64> {
        let mut command = Command::new(self.python.program()?);
        command.args(["-c", PEAK_MEMORY]).arg(program.get_program()).args(program.get_args());
        Ok(workspace::output(&mut command)?.trim().parse::<f64>()? / 1e6)
    }

    fn command(&self, python: &Path, threads: usize) -> Command {
        let mut command = Command::new(python);
        command.env("PYTHONDONTWRITEBYTECODE", "1").env("PYTHONPATH", &self.drivers);
        // These can hold NumPy to slow kernels.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        command.envs(THREAD_VARIABLES.map(|variable| (variable, threads.to_string())));
        command
    }
}

fn read(record: &str) -> Map<String, Value> {
    let text = std::fs::read_to_string(record).unwrap_or_default();
    serde_json::from_str(&text).unwrap_or_default()
}
