# `make` builds polargen and a first decoder. `make test` is what CI runs.

POLARGEN := cargo run --release --locked --quiet --

.PHONY: all bench lint test test-full

all:
	@scripts/install-tools.sh build
	$(POLARGEN) build default --out build

# PEER may name another decoder to time; sim/benches/speed.rs says how it is called.
bench:
	cargo bench --locked -p polargen-sim --bench speed

lint:
	@scripts/install-tools.sh test
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --workspace --no-deps --locked --quiet

test: lint
	cargo test --workspace --locked

test-full: test
	@scripts/install-tools.sh full
	cargo test --workspace --locked -- --ignored
