//! Reads a VCD as a flip-flop would: the decoder's signals just before each rising clock edge.

use std::collections::HashMap;
use std::io::BufRead;

use polargen_hw_model::config::Config;
use polargen_hw_model::cycle::ports::{Port, input_ports, output_ports};
use vcd::{Command, IdCode, Parser, Scope, ScopeItem, Value, Var};

pub(super) type Bits = Vec<Option<bool>>;

/// Scopes below this depth are not searched for the decoder.
const DEEPEST: usize = 64;

fn variable<'a>(scope: &'a Scope, name: &str) -> Option<&'a Var> {
    // Some simulators write the range as a part of the name.
    let is_called = |var: &&Var| var.reference.split('[').next() == Some(name);
    scope
        .items
        .iter()
        .filter_map(|item| if let ScopeItem::Var(var) = item { Some(var) } else { None })
        .find(is_called)
}

fn children(items: &[ScopeItem]) -> impl Iterator<Item = &Scope> {
    items
        .iter()
        .filter_map(|item| if let ScopeItem::Scope(scope) = item { Some(scope) } else { None })
}

/// The innermost scopes that have `clk` and all `ports`, with their paths.
fn decoders<'a>(
    items: &'a [ScopeItem],
    path: &str,
    ports: &[Port],
    depth: usize,
) -> Vec<(String, &'a Scope)> {
    let search = |scope: &'a Scope| {
        let path = format!("{path}.{}", scope.identifier).trim_start_matches('.').to_owned();
        let inner = if depth < DEEPEST {
            decoders(&scope.items, &path, ports, depth + 1)
        } else {
            Vec::new()
        };
        let has_ports = ports
            .iter()
            .map(|port| port.name)
            .chain(["clk"])
            .all(|name| variable(scope, name).is_some());
        if inner.is_empty() && has_ports { vec![(path, scope)] } else { inner }
    };
    children(items).flat_map(search).collect()
}

pub(super) struct Sampler<R> {
    parser: Parser<R>,
    decoder: Scope,
    /// The time of a VCD's tick, in ns.
    tick_ns: f64,
    time: u64,
    /// The place in `values` of each signal that is watched. The clock is the first.
    places: HashMap<IdCode, usize>,
    values: Vec<Bits>,
    /// The changes at the latest time, which a rising edge at that time does not see.
    pending: Vec<(usize, Bits)>,
}

impl<R: BufRead> Sampler<R> {
    /// Finds the decoder in the header: the only one, or that whose path ends in `scope`.
    pub fn new(config: &Config, source: R, scope: Option<&str>) -> Result<Self, String> {
        let mut parser = Parser::new(source);
        let header = parser.parse_header().map_err(|error| {
            format!("is not a VCD ({error}); convert other formats, for example with fst2vcd")
        })?;
        let ports = [input_ports(config), output_ports(config)].concat();
        let mut found = decoders(&header.items, "", &ports, 0);
        let paths: Vec<String> = found.iter().map(|entry| entry.0.clone()).collect();
        found.retain(|entry| {
            scope.is_none_or(|scope| entry.0 == scope || entry.0.ends_with(&format!(".{scope}")))
        });
        let decoder = match found[..] {
            [(_, decoder)] => decoder.clone(),
            _ if paths.is_empty() => return Err("has no scope with clk and all of the decoder's ports; dump the decoder's instance, with whole vectors".into()),
            [] => return Err(format!("has no decoder in that --scope; choose from {:.300}", paths.join(", "))),
            _ => return Err(format!("has decoders in {:.300}; name one with --scope", paths.join(", "))),
        };
        if let Some((port, size)) = ports
            .iter()
            .filter_map(|port| Some((port, variable(&decoder, port.name)?.size)))
            .find(|(port, size)| port.width != *size as usize)
        {
            return Err(format!(
                "its {} has {size} bits, not {}; give the configuration of that core",
                port.name, port.width
            ));
        }
        let tick_ns =
            header.timescale.map_or(1.0, |(count, unit)| f64::from(count) * unit.fraction() * 1e9);
        let mut sampler = Self {
            parser,
            decoder,
            tick_ns,
            time: 0,
            places: HashMap::new(),
            values: Vec::new(),
            pending: Vec::new(),
        };
        sampler.watch("", "clk", 1).ok_or("its clk is not one bit; dump the decoder's own")?;
        Ok(sampler)
    }

    /// The place of a signal in the dotted `scope` below the decoder, if the dump has it in this `width`.
    pub fn watch(&mut self, scope: &str, name: &str, width: usize) -> Option<usize> {
        let inner = scope.split_terminator('.').try_fold(&self.decoder, |outer, name| {
            children(&outer.items).find(|child| child.identifier == name)
        })?;
        let code = variable(inner, name).filter(|var| var.size as usize == width)?.code;
        let place = *self.places.entry(code).or_insert(self.values.len());
        self.values.resize(self.values.len().max(place + 1), vec![None; width]);
        (self.values[place].len() == width).then_some(place)
    }

    pub fn value(&self, place: usize) -> &Bits {
        &self.values[place]
    }

    /// A VCD leaves out a value's leading zeros, or its leading unknowns.
    fn note(&mut self, code: IdCode, high_first: impl Iterator<Item = Value>) {
        let Some(&place) = self.places.get(&code) else { return };
        let mut bits: Bits = high_first
            .map(|value| [Value::V0, Value::V1].contains(&value).then_some(value == Value::V1))
            .collect();
        bits.reverse();
        let filling = bits.last().copied().flatten().map(|_| false);
        bits.resize(self.values[place].len(), filling);
        self.pending.push((place, bits));
    }

    fn settle(&mut self) {
        self.pending.drain(..).for_each(|(place, bits)| self.values[place] = bits);
    }

    /// Moves to the next rising edge, and returns its time in ns.
    pub fn next_edge(&mut self) -> Result<Option<f64>, String> {
        self.settle();
        loop {
            let command = self
                .parser
                .next()
                .transpose()
                .map_err(|error| format!("{error}; dump it again"))?;
            let next_time = match command {
                Some(Command::Timestamp(time)) if time != self.time => Some(time),
                None => None,
                Some(other) => {
                    match other {
                        Command::ChangeScalar(code, value) => self.note(code, [value].into_iter()),
                        Command::ChangeVector(code, value) => self.note(code, value.iter()),
                        _ => {}
                    }
                    continue;
                }
            };
            let clock = self.pending.iter().rfind(|change| change.0 == 0).map(|change| change.1[0]);
            let time = std::mem::replace(&mut self.time, next_time.unwrap_or(0));
            if (self.values[0][0], clock) == (Some(false), Some(Some(true))) {
                return Ok(Some(time as f64 * self.tick_ns));
            }
            self.settle();
            if next_time.is_none() {
                return Ok(None);
            }
        }
    }
}
