//! Tests of the Python package as a source package and as a wheel.

use crate::common::{Sandbox, repository};

#[test]
fn the_source_package_takes_every_member_of_the_workspace() {
    let read = |name| std::fs::read_to_string(repository(name)).unwrap();
    let workspace = read("Cargo.toml");
    let (_, rest) = workspace.split_once("members = [").unwrap();
    let (members, _) = rest.split_once(']').unwrap();
    let members: Vec<&str> = members.split('"').skip(1).step_by(2).collect();
    assert!(members.contains(&"bindings/c"));
    let manifest = read("MANIFEST.in");
    for member in members {
        let graft = format!("graft {}", member.split('/').next().unwrap());
        assert!(manifest.lines().any(|line| line == graft), "MANIFEST.in lacks `{graft}`");
    }
}

/// The name of the one file in `folder`.
fn only_file(sandbox: &Sandbox, folder: &str) -> String {
    let entries: Vec<_> = std::fs::read_dir(sandbox.path(folder)).unwrap().collect();
    assert_eq!(entries.len(), 1, "{entries:?}");
    entries[0].as_ref().unwrap().file_name().into_string().unwrap()
}

#[test]
#[ignore = "builds the library again; `make test-peers` runs it"]
fn peers_the_source_package_gives_a_wheel_for_every_python() {
    let sandbox = Sandbox::new();
    let mut build = sandbox.python_tool("python");
    build.args(["-m", "build", "--sdist", "--outdir", "source"]).arg(repository(""));
    sandbox.finish(&mut build).expect(0);
    let source = format!("source/{}", only_file(&sandbox, "source"));

    let mut pip = sandbox.python_tool("pip");
    pip.args(["wheel", "--quiet", "--no-deps", "--no-cache-dir", "--wheel-dir", "wheels", &source]);
    sandbox.finish(pip.env("CARGO_TARGET_DIR", repository("target/python"))).expect(0);
    let wheel = only_file(&sandbox, "wheels");
    assert!(wheel.contains("-py3-none-") && !wheel.ends_with("-any.whl"), "{wheel}");

    // pip refuses a wheel whose tags do not serve the Python that it is told to install for.
    for version in ["3.10", "3.14"] {
        let install = format!(
            "install --no-deps --no-index --find-links wheels --python-version {version} --target \
             site-{version} polargen"
        );
        sandbox.finish(sandbox.python_tool("pip").args(install.split(' '))).expect(0);
    }
    assert!(sandbox.path("site-3.10/polargen/_native.so").exists());
    let mut python = sandbox.python_tool("python");
    python.arg(repository("tests/python_model.py")).env("PYTHONPATH", "site-3.10");
    sandbox.finish(&mut python).expect(0);
}
