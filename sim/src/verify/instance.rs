//! Finds the decoder among the scopes of a dump.
//!
//! The names of the decoder's ports may occur in many scopes: in the testbench, in an interface, in
//! a wrapper, and in a checker that is bound to the decoder.

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{input_ports, output_ports};

use super::dump::{Header, Piece, ScopeId};

/// An instance that only the decoder's top module has.
const INNER_BLOCK: &str = "u_datapath";

/// Keeps the scopes that pass `test`, if any does.
fn prefer(scopes: &mut Vec<ScopeId>, test: impl Fn(ScopeId) -> bool) {
    if scopes.iter().any(|&scope| test(scope)) {
        scopes.retain(|&scope| test(scope));
    }
}

/// Narrows `scopes`, which have all the signal `names`, to those likeliest to be decoders: modules
/// before interfaces, none inside a decoder whose blocks were dumped, and none around another.
fn likeliest(header: &Header, mut scopes: Vec<ScopeId>, names: &[&str]) -> Vec<ScopeId> {
    prefer(&mut scopes, |scope| header.is_module(scope));
    let has_blocks = |scope| header.child(scope, INNER_BLOCK).is_some();
    prefer(&mut scopes, |scope| !header.lineage(scope).skip(1).any(has_blocks));
    let outer: Vec<ScopeId> = scopes.iter().flat_map(|&it| header.lineage(it).skip(1)).collect();
    scopes.retain(|scope| !outer.contains(scope));
    prefer(&mut scopes, has_blocks);
    // Scopes whose signals have the same codes show the same wires.
    let wires =
        |scope| names.iter().flat_map(|name| header.pieces(scope, name)).collect::<Vec<_>>();
    let first: Vec<&Piece> = scopes.first().map(|&scope| wires(scope)).unwrap_or_default();
    if scopes.iter().all(|&scope| wires(scope) == first) {
        scopes.truncate(1);
    }
    scopes
}

/// The scope of the dump's only decoder, or of the decoder whose path ends in `wanted`.
pub(super) fn find(
    config: &Config,
    header: &Header,
    wanted: Option<&str>,
) -> Result<ScopeId, String> {
    let ports = [input_ports(config), output_ports(config)].concat();
    let names: Vec<&str> = ports.iter().map(|port| port.name).chain(["clk"]).collect();
    let has_ports = |&scope: &ScopeId| names.iter().all(|name| header.width(scope, name) > 0);
    let all: Vec<ScopeId> = header.scopes().filter(has_ports).collect();
    if all.is_empty() {
        return Err(
            "has no scope with clk and all of the decoder's ports; dump the decoder's instance"
                .into(),
        );
    }
    let is_wanted = |&scope: &ScopeId| {
        wanted.is_none_or(|end| format!(".{}", header.path(scope)).ends_with(&format!(".{end}")))
    };
    let listed = |scopes: &[ScopeId]| {
        let paths: Vec<String> = scopes.iter().map(|&scope| header.path(scope)).collect();
        format!("{:.300}", paths.join(", "))
    };
    let found = likeliest(header, all.iter().copied().filter(is_wanted).collect(), &names);
    let decoder = match found[..] {
        [decoder] => decoder,
        [] => {
            let choices = listed(&likeliest(header, all, &names));
            return Err(format!("has no decoder in that --scope; choose from {choices}"));
        }
        _ => return Err(format!("has decoders in {}; name one with --scope", listed(&found))),
    };
    match ports.iter().find(|port| header.width(decoder, port.name) != port.width) {
        Some(port) => Err(format!(
            "its {} has {} bits, not {}; give the configuration of the core that was dumped",
            port.name,
            header.width(decoder, port.name),
            port.width
        )),
        None => Ok(decoder),
    }
}
