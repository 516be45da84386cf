//! Plants seeded faults in a core's Verilog: all at once, each behind a switch.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::Sandbox;

const SWAPS: [(&str, &str); 15] = [
    (" & ", " | "),
    (" | ", " & "),
    (" ^ ", " | "),
    (" + ", " - "),
    (" - ", " + "),
    (" == ", " != "),
    (" != ", " == "),
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " >= "),
    (" >= ", " > "),
    (" ? ", " == 1'b0 ? "),
    ("~", ""),
    ("(|", "(&"),
    ("(&", "(|"),
];

/// Returns the index of the bracket that closes the first opening bracket in `text`.
fn closing_bracket(text: &str) -> usize {
    let mut depth = 0;
    let closes = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ')' && depth == 0
    };
    text.find(closes).unwrap()
}

/// Finds the expressions on the ports of an `instance` that have a multiplexer.
fn connections(instance: &str) -> impl Iterator<Item = Range<usize>> {
    let connection = |(dot, _): (usize, &str)| {
        let port = &instance[dot..];
        dot + port.find('(').unwrap() + 1..dot + closing_bracket(port)
    };
    instance.match_indices('.').map(connection).filter(|it| instance[it.clone()].contains(" ? "))
}

/// Finds the conditions, the assigned values and the multiplexers on ports in `text`, a module
/// without comments.
fn expressions(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut start = 0;
    for statement in text.split_inclusive(';') {
        let mut from = 0;
        let end = start + statement.len() - 1;
        let is_instance = statement.contains(" .");
        if is_instance {
            found.extend(connections(statement).map(|it| start + it.start..start + it.end));
        } else if let Some(open) = statement.find("if (") {
            from = open + closing_bracket(&statement[open..]);
            found.push(start + open + 4..start + from);
        }
        let operator = if statement.contains("assign ") { " =" } else { " <=" };
        if let Some(at) = statement[from..]
            .find(operator)
            .filter(|_| !is_instance)
            .filter(|_| !statement.contains("unused") && !statement.contains("default:"))
        {
            found.push(start + from + at + operator.len()..end);
        }
        start += statement.len();
    }
    found
}

/// Returns `expression` with one operator, one constant or one bit changed.
fn mutate(expression: &str, rng: &mut Xoshiro256PlusPlus) -> String {
    let mut changes: Vec<String> = Vec::new();
    let mut change = |at: Range<usize>, new: &str| {
        changes.push(format!("{}{new}{}", &expression[..at.start], &expression[at.end..]))
    };
    for (old, new) in SWAPS {
        expression.match_indices(old).for_each(|(at, _)| change(at..at + old.len(), new));
    }
    for (at, _) in expression.match_indices('\'') {
        let last = at
            + expression[at + 1..]
                .find(|c: char| !c.is_ascii_alphanumeric())
                .unwrap_or(expression.len() - at - 1);
        let digit = u32::from_str_radix(&expression[last..=last], 16).unwrap();
        change(last..last + 1, &format!("{:x}", digit ^ 1));
    }
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    for name in
        expression.split(|c| !is_in_name(c)).filter(|word| word.starts_with(char::is_uppercase))
    {
        let at = name.as_ptr().addr() - expression.as_ptr().addr();
        change(at..at + name.len(), &format!("({name} ^ 1'b1)"));
    }
    changes.push(format!("({expression}) {}", ["^ 1'b1", "& 1'b0"][rng.random_range(0..2)]));
    changes.choose(rng).unwrap().clone()
}

/// Puts `count` mutants into the files in `rtl` that `is_wanted` accepts, module after module, and
/// returns a description of each. The number in `mutant.hex` switches one mutant on, counting from
/// 1.
pub fn plant(
    sandbox: &Sandbox,
    is_wanted: impl Fn(&str) -> bool,
    count: usize,
    rng: &mut Xoshiro256PlusPlus,
) -> Vec<String> {
    let uncommented = |name: &String| {
        sandbox
            .read(name)
            .lines()
            .map(|line| line.split("//").next().unwrap().to_owned() + "\n")
            .collect::<String>()
    };
    let mut modules: Vec<(String, String)> =
        sandbox.verilog("rtl").iter().map(|name| (name.clone(), uncommented(name))).collect();
    modules.retain(|module| !expressions(&module.1).is_empty());
    modules.retain(|(name, _)| is_wanted(name));
    let mut descriptions = Vec::new();
    let switch = sandbox.path("mutant.hex");
    for (index, (name, text)) in modules.iter().enumerate() {
        let places = expressions(text);
        let mut planted = text.clone();
        let mut chosen: Vec<&Range<usize>> =
            (index..count).step_by(modules.len()).map(|_| places.choose(rng).unwrap()).collect();
        chosen.sort_by_key(|place| std::cmp::Reverse(place.start));
        for group in chosen.chunk_by(|a, b| a == b) {
            let original = &text[group[0].clone()];
            let mut choice = format!("({})", &text[group[0].clone()]);
            for place in group {
                let mutant = mutate(original, rng);
                let context = text[..place.start].rsplit(';').next().unwrap();
                descriptions.push(
                    format!("{name}: {context}{original} → {mutant}")
                        .split_whitespace()
                        .collect::<Vec<_>>()
                        .join(" "),
                );
                choice = format!("mutant[0] == {} ? ({mutant}) : {choice}", descriptions.len());
            }
            planted.replace_range(group[0].clone(), &format!(" {choice}"));
        }
        let declaration = format!(
            ");\nreg [31:0] mutant [0:0];\ninitial $readmemh(\"{}\", mutant);\n",
            switch.display()
        );
        sandbox.write(name, planted.replacen(");\n", &declaration, 1));
    }
    descriptions
}
