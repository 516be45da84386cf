//! The scopes and the variables that a dump declares.

use std::collections::{BTreeMap, HashMap};
use std::io::BufRead;

use super::words::Words;

/// A scope's place in its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::verify) struct ScopeId(usize);

/// Some bits of a variable. Most simulators declare a vector whole, and some bit by bit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::verify) struct Piece {
    pub code: Vec<u8>,
    pub width: usize,
}

#[derive(Default)]
struct Scope {
    name: String,
    parent: Option<ScopeId>,
    is_module: bool,
    children: HashMap<String, ScopeId>,
    /// The pieces of the scope's variables, by name and then by the index of their lowest bit.
    variables: HashMap<String, BTreeMap<i64, Piece>>,
}

pub(in crate::verify) struct Header {
    /// All scopes of the dump. The first is a root, which holds whatever is declared outside any
    /// scope.
    scopes: Vec<Scope>,
    /// The time of a tick, in ns.
    pub tick_ns: f64,
}

/// The length of a tick in ns, from a time scale such as `10ps`.
fn tick_ns(scale: &str) -> Option<f64> {
    let (count, unit) = scale.split_at(scale.find(char::is_alphabetic)?);
    let thousands = ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|known| *known == unit)?;
    Some(count.parse::<f64>().ok()? * 1e-6 * 1e3_f64.powi(thousands as i32))
}

/// The name in `reference`, and the index of its lowest bit. A word of a memory, such as
/// `mem[0][7:0]`, gives nothing.
fn name_and_index(reference: &str, width: usize) -> Option<(&str, i64)> {
    let reference = reference.trim_start_matches('\\');
    let Some((name, select)) = reference.split_once('[') else { return Some((reference, 0)) };
    let select = select.strip_suffix(']')?;
    let lowest = match select.split_once(':') {
        Some((left, right)) => left.parse::<i64>().ok()?.min(right.parse().ok()?),
        None => select.parse().ok().filter(|_| width == 1)?,
    };
    Some((name, lowest))
}

impl Header {
    pub(super) fn read(words: &mut Words<impl BufRead>) -> Result<Self, String> {
        let mut header = Self { scopes: vec![Scope::default()], tick_ns: 1.0 };
        let mut open = ScopeId(0);
        loop {
            match words.require("$enddefinitions")? {
                b"$scope" => {
                    let is_module = words.require("a kind of scope")? == b"module";
                    open = header.enter(open, &words.rest_of_command()?, is_module);
                }
                b"$upscope" => {
                    open = header.scopes[open.0].parent.unwrap_or(open);
                    words.skip_command()?;
                }
                b"$var" => header.declare(open, words)?,
                b"$timescale" => header.tick_ns = tick_ns(&words.rest_of_command()?).unwrap_or(1.0),
                b"$enddefinitions" => return words.skip_command().map(|()| header),
                [b'$', ..] => words.skip_command()?,
                _ => return Err(words.unexpected("a declaration")),
            }
        }
    }

    /// The scope `name` inside `parent`, which is added unless it is known. Icarus opens a scope
    /// again for each `$dumpvars` that names something in it.
    fn enter(&mut self, parent: ScopeId, name: &str, is_module: bool) -> ScopeId {
        let name = name.trim_start_matches('\\');
        self.child(parent, name).unwrap_or_else(|| {
            let new = ScopeId(self.scopes.len());
            let name = name.to_owned();
            self.scopes[parent.0].children.insert(name.clone(), new);
            self.scopes.push(Scope { name, parent: Some(parent), is_module, ..Scope::default() });
            new
        })
    }

    fn declare(&mut self, scope: ScopeId, words: &mut Words<impl BufRead>) -> Result<(), String> {
        words.require("a kind of variable")?;
        let width = str::from_utf8(words.require("a width")?).ok();
        let width = width.and_then(|digits| digits.parse::<u32>().ok());
        let width = width.ok_or_else(|| words.unexpected("a width"))? as usize;
        let code = words.require("a variable's code")?.to_vec();
        if let Some((name, index)) = name_and_index(&words.rest_of_command()?, width) {
            let pieces = self.scopes[scope.0].variables.entry(name.to_owned()).or_default();
            pieces.entry(index).or_insert(Piece { code, width });
        }
        Ok(())
    }

    /// All scopes, each before those inside it.
    pub fn scopes(&self) -> impl Iterator<Item = ScopeId> + use<> {
        (0..self.scopes.len()).map(ScopeId)
    }

    /// `scope`, and then the scopes around it.
    pub fn lineage(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |inner| self.scopes[inner.0].parent)
    }

    /// The path of `scope`: the scopes' names from the top down, joined by dots.
    pub fn path(&self, scope: ScopeId) -> String {
        let mut names: Vec<&str> = self.lineage(scope).map(|it| &*self.scopes[it.0].name).collect();
        names.pop();
        names.reverse();
        names.join(".")
    }

    /// Whether `scope` is an instance of a module, and not of an interface, say.
    pub fn is_module(&self, scope: ScopeId) -> bool {
        self.scopes[scope.0].is_module
    }

    pub fn child(&self, scope: ScopeId, name: &str) -> Option<ScopeId> {
        self.scopes[scope.0].children.get(name).copied()
    }

    /// The names of the variables in `scope`.
    pub fn variables(&self, scope: ScopeId) -> impl Iterator<Item = &str> {
        self.scopes[scope.0].variables.keys().map(String::as_str)
    }

    /// The pieces of a variable, from its lowest bit up; none if `scope` has no such variable.
    pub fn pieces(&self, scope: ScopeId, name: &str) -> impl Iterator<Item = &Piece> + use<'_> {
        self.scopes[scope.0].variables.get(name).into_iter().flat_map(BTreeMap::values)
    }

    /// The width of a variable; 0 if `scope` has none of this name.
    pub fn width(&self, scope: ScopeId, name: &str) -> usize {
        self.pieces(scope, name).map(|piece| piece.width).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_give_their_name_and_lowest_bit() {
        for (reference, width, expected) in [
            ("clk", 1, Some(("clk", 0))),
            ("\\data[7:0]", 8, Some(("data", 0))),
            ("data[4:7]", 4, Some(("data", 4))),
            ("data[5]", 1, Some(("data", 5))),
            ("mem[5]", 8, None),
            ("mem[0][7:0]", 8, None),
        ] {
            assert_eq!(name_and_index(reference, width), expected);
        }
    }

    #[test]
    fn time_scales_are_in_nanoseconds() {
        for (scale, expected) in [("1ps", 1e-3), ("100fs", 1e-4), ("10ns", 10.0), ("1s", 1e9)] {
            assert!((tick_ns(scale).unwrap() / expected - 1.0).abs() < 1e-12);
        }
    }
}
