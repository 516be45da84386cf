//! The Boolean expressions of a Liberty file.

/// An expression longer than this is no cell's, and could exhaust the stack.
const LONGEST: usize = 2000;

/// A Boolean function of a cell's variables, which are numbered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Constant(bool),
    Variable(usize),
    Not(Box<Self>),
    And(Box<Self>, Box<Self>),
    Or(Box<Self>, Box<Self>),
    Xor(Box<Self>, Box<Self>),
}

impl Function {
    /// Reads `text`, in which `meaning` says what each name stands for. Returns `None` if the text
    /// is malformed, or has a name without a meaning.
    pub fn parse(text: &str, meaning: &dyn Fn(&str) -> Option<Self>) -> Option<Self> {
        let mut parser = Parser { rest: Some(text).filter(|it| it.len() <= LONGEST)?, meaning };
        let function = parser.sum()?;
        parser.next().is_none().then_some(function)
    }

    /// The value where each bit of `state` is a variable's.
    pub fn holds(&self, state: u32) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(index) => state >> index & 1 == 1,
            Self::Not(a) => !a.holds(state),
            Self::And(a, b) => a.holds(state) && b.holds(state),
            Self::Or(a, b) => a.holds(state) || b.holds(state),
            Self::Xor(a, b) => a.holds(state) != b.holds(state),
        }
    }
}

/// Liberty binds inversion tightest, then XOR, then AND, which may be a mere space, and then OR.
struct Parser<'a> {
    rest: &'a str,
    meaning: &'a dyn Fn(&str) -> Option<Function>,
}

impl Parser<'_> {
    fn next(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        self.rest.chars().next()
    }

    fn take(&mut self, marks: &str) -> bool {
        let is_there = self.next().is_some_and(|next| marks.contains(next));
        self.rest = &self.rest[usize::from(is_there)..];
        is_there
    }

    fn sum(&mut self) -> Option<Function> {
        let mut sum = self.product()?;
        while self.take("+|") {
            sum = Function::Or(sum.into(), self.product()?.into());
        }
        Some(sum)
    }

    fn product(&mut self) -> Option<Function> {
        let mut product = self.parity()?;
        while self.take("*&") || self.next().is_some_and(|next| !"+|)".contains(next)) {
            product = Function::And(product.into(), self.parity()?.into());
        }
        Some(product)
    }

    fn parity(&mut self) -> Option<Function> {
        let mut parity = self.factor()?;
        while self.take("^") {
            parity = Function::Xor(parity.into(), self.factor()?.into());
        }
        Some(parity)
    }

    fn factor(&mut self) -> Option<Function> {
        if self.take("!") {
            return Some(Function::Not(self.factor()?.into()));
        }
        let mut factor = if self.take("(") {
            let inner = self.sum()?;
            self.take(")").then_some(inner)?
        } else {
            let after = self.rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
            let name = &self.rest[..self.rest.len() - after.len()];
            self.rest = after;
            match name {
                "0" | "1" => Function::Constant(name == "1"),
                _ => (self.meaning)(name)?,
            }
        };
        while self.take("'") {
            factor = Function::Not(factor.into());
        }
        Some(factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn truth_table(text: &str) -> Option<u8> {
        let meaning = |name: &str| ["A", "B", "C"].iter().position(|it| *it == name);
        let function = Function::parse(text, &|name| meaning(name).map(Function::Variable))?;
        Some((0..8).map(|state| u8::from(function.holds(state)) << state).sum())
    }

    #[test]
    fn every_spelling_of_the_operators_binds_as_the_format_says() {
        let [a, b, c] = [0xAA, 0xCC, 0xF0];
        for (text, expected) in [
            ("(!((A B)+C))", !(a & b | c)),
            ("A&!B | C*A'", a & !b | c & !a),
            ("A ^ B C", (a ^ b) & c),
            ("(A+B)' + 0", !(a | b)),
            ("1", 0xFF),
        ] {
            assert_eq!(truth_table(text), Some(expected), "{text}");
        }
        for text in ["", "A +", "(A", "A)", "D", "A é"] {
            assert_eq!(truth_table(text), None, "{text}");
        }
    }
}
