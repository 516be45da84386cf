//! Running outside programs.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use polargen_files::FileError;
use wait_timeout::ChildExt;

/// What C++ programs, GCC and Icarus print when they are refused memory.
const NO_MEMORY_MARKS: [&str; 3] = ["std::bad_alloc", "virtual memory exhausted", "out of memory"];
/// What Verilator's wrapper and GCC's driver print when the system has killed their child.
const KILLED_MARKS: [&str; 2] = ["Verilator threw signal 9.", "Killed signal terminated program"];

/// Why an outside program gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ToolError {
    /// The program is not installed.
    #[error(
        "{program} is not on the PATH; install it, on Debian or Ubuntu with `apt-get install \
         {package}`"
    )]
    #[non_exhaustive]
    Missing {
        /// The program's name.
        program: String,
        /// The Debian package that has it.
        package: &'static str,
    },
    /// The program refused its input, or could not finish.
    #[error("{0}")]
    Failed(String),
    /// A working file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
}

/// Starts `command` in `folder`, with all its output going to the file `log` there.
pub fn spawn(
    command: &mut Command,
    package: &'static str,
    folder: &Path,
    log: &str,
) -> Result<Child, ToolError> {
    let path = folder.join(log);
    let open = || File::create(&path).and_then(|file| Ok((file.try_clone()?, file)));
    let (stdout, stderr) = open().map_err(FileError::writing(&path))?;
    let program = command.get_program().to_string_lossy().into_owned();
    // A parent `make` would otherwise hand its jobs and variables to a tool's own.
    command
        .env_remove("MAKEFLAGS")
        .env("TMPDIR", folder)
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(stdout)
        .stderr(stderr);
    command.spawn().map_err(|error| match error.kind() {
        ErrorKind::NotFound => ToolError::Missing { program, package },
        _ => {
            ToolError::Failed(format!("{program} could not start: {error}; check its installation"))
        }
    })
}

/// The text of a working file; empty if the tool did not write it.
pub fn read_log(path: &Path) -> String {
    String::from_utf8(std::fs::read(path).unwrap_or_default())
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// Runs `command` in `folder` to its end, and returns what it printed, which also stays in `log`.
pub fn run(
    command: &mut Command,
    package: &'static str,
    folder: &Path,
    log: &str,
) -> Result<String, ToolError> {
    run_watched(command, package, folder, log, &mut |_| {})
}

fn last_line(path: &Path) -> Option<String> {
    const TAIL: u64 = 1024;
    let mut file = File::open(path).ok()?;
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(TAIL))).ok()?;
    file.take(TAIL).read_to_end(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    text.rsplit_once('\n')?
        .0
        .lines()
        .map(str::trim)
        .rfind(|line| !line.is_empty())
        .map(str::to_owned)
}

/// As [`run`], while `watch` gets the latest line of the log every second.
pub fn run_watched(
    command: &mut Command,
    package: &'static str,
    folder: &Path,
    log: &str,
    watch: &mut dyn FnMut(&str),
) -> Result<String, ToolError> {
    let mut child = spawn(command, package, folder, log)?;
    while let Ok(None) = child.wait_timeout(Duration::from_secs(1)) {
        watch(&last_line(&folder.join(log)).unwrap_or_default());
    }
    let status = child.wait().ok();
    let output = read_log(&folder.join(log));
    if status.is_some_and(|status| status.success()) {
        return Ok(output);
    }
    let program = command.get_program().to_string_lossy();
    Err(ToolError::Failed(explain_failure(&program, status, &output)))
}

/// Whether the system killed the program, as Linux does with the largest one when memory runs out.
fn was_killed(status: ExitStatus) -> bool {
    #[cfg(unix)]
    return std::os::unix::process::ExitStatusExt::signal(&status) == Some(9);
    #[cfg(not(unix))]
    return false;
}

/// Why a `program` that printed this `output` failed, and what the user can do about it.
fn explain_failure(program: &str, status: Option<ExitStatus>, output: &str) -> String {
    const REMEDY: &str =
        "give it more memory, or choose a smaller list or fewer processing elements";
    let has_any = |marks: &[&str]| marks.iter().any(|mark| output.contains(mark));
    if has_any(&NO_MEMORY_MARKS) {
        return format!("{program} ran out of memory; {REMEDY}");
    }
    if has_any(&KILLED_MARKS) || status.is_some_and(was_killed) {
        return format!("{program} was killed, most likely because memory ran out; {REMEDY}");
    }
    let lines: Vec<&str> = output.lines().collect();
    let first_error = lines
        .iter()
        .position(|line| {
            ["ERROR", "Error", " error", "error:"].iter().any(|mark| line.contains(mark))
        })
        .unwrap_or(lines.len().saturating_sub(12));
    let shown: Vec<String> =
        lines[first_error..].iter().take(12).map(|line| format!("  {line:.200}")).collect();
    format!("{program} failed; mend what it reports:\n{}", shown.join("\n"))
}

/// A private folder for a tool's working files, which is removed when dropped.
///
/// Verilator's makefiles and Yosys's calls of ABC fail in a path with spaces or quotes, so `/tmp`
/// stands in for a temporary folder that has any.
pub fn scratch_folder() -> Result<tempfile::TempDir, FileError> {
    let usual = std::env::temp_dir();
    let plain = Path::new("/tmp");
    let usual = usual.canonicalize().unwrap_or(usual);
    let is_plain =
        usual.to_string_lossy().chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    let parent = if is_plain || !plain.is_dir() { &usual } else { plain };
    tempfile::Builder::new()
        .prefix("polargen-")
        .tempdir_in(parent)
        .map_err(FileError::writing(parent))
}

/// Writes a working file.
pub fn write_scratch(folder: &Path, name: &str, text: &str) -> Result<(), FileError> {
    let path = folder.join(name);
    std::fs::write(&path, text).map_err(FileError::writing(&path))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure_of(script: &str) -> String {
        let folder = scratch_folder().unwrap();
        let mut shell = Command::new("sh");
        run(shell.args(["-c", script]), "dash", folder.path(), "log").unwrap_err().to_string()
    }

    #[test]
    fn a_tool_that_runs_out_of_memory_is_told_from_one_that_refuses_its_input() {
        let refused = failure_of("echo 'what():  std::bad_alloc'; echo '%Error: aborted'; exit 1");
        assert!(refused.starts_with("sh ran out of memory; give it more"), "{refused}");
        for script in ["kill -9 $$", "echo '%Error: Verilator threw signal 9.'; exit 1"] {
            let killed = failure_of(script);
            assert!(killed.starts_with("sh was killed, most likely because memory"), "{killed}");
        }
        let faulty = failure_of("echo 'a.v:1: error: no such wire'; exit 1");
        assert_eq!(faulty, "sh failed; mend what it reports:\n  a.v:1: error: no such wire");
    }
}
