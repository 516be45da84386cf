//! The syntax of a Liberty file: nested groups of attributes.
//!
//! Real libraries bend the grammar: they leave out semicolons, put dots and ranges into names, and
//! continue lines anywhere. The crate `liberty-parser` refuses ASAP7 and OpenRAM's macros for that,
//! so this reader takes a value to be whatever stands before the next delimiter.

use std::fmt::Write;

/// Real files nest five deep.
const DEEPEST: usize = 16;

/// An attribute, such as `area : 2;` or `values ("1, 2");`.
#[derive(Clone, Debug)]
pub(super) struct Attribute<'a> {
    pub name: &'a str,
    /// The text after the colon, or between the parentheses, as it is written.
    pub text: &'a str,
    pub has_parentheses: bool,
}

/// A group, such as `cell (NAND2) { … }`.
#[derive(Clone, Debug, Default)]
pub(super) struct Group<'a> {
    pub kind: &'a str,
    /// The text between the parentheses, as it is written.
    pub title: &'a str,
    pub attributes: Vec<Attribute<'a>>,
    pub groups: Vec<Group<'a>>,
}

/// The words of `text`, without the quotes, commas and line continuations between them.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, '"' | ',' | '\\');
    text.split(is_gap).filter(|word| !word.is_empty())
}

impl<'a> Group<'a> {
    /// The first word of the title.
    pub fn name(&self) -> &'a str {
        words(self.title).next().unwrap_or_default()
    }

    /// The value of the attribute `name`, without its quotes.
    pub fn text(&self, name: &str) -> Option<&'a str> {
        let attribute = self.attributes.iter().find(|it| it.name == name)?;
        Some(attribute.text.trim().trim_matches('"'))
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        words(self.text(name)?).next()?.parse().ok().filter(|value: &f64| value.is_finite())
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.text(name) == Some("true")
    }

    /// The groups of this `kind` directly inside.
    pub fn all<'s>(&'s self, kind: &'s str) -> impl Iterator<Item = &'s Self> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }

    pub fn first(&self, kind: &str) -> Option<&Self> {
        self.groups.iter().find(|group| group.kind == kind)
    }

    /// The groups of this `kind` at any depth inside.
    pub fn descendants(&self, kind: &str) -> Vec<&Self> {
        let own = self.groups.iter().filter(|group| group.kind == kind);
        own.chain(self.groups.iter().flat_map(|group| group.descendants(kind))).collect()
    }

    /// Appends the attributes whose names are `wanted` to `text`, in the strict grammar that all
    /// tools take.
    pub fn write_attributes(&self, text: &mut String, wanted: impl Fn(&str) -> bool) {
        for attribute in
            self.attributes.iter().filter(|it| it.name != "include_file" && wanted(it.name))
        {
            let _ = match attribute.has_parentheses {
                true => writeln!(text, "{} ({});", attribute.name, attribute.text),
                false => writeln!(text, "{} : {};", attribute.name, attribute.text.trim()),
            };
        }
    }

    /// Appends the group to `text`. `title_of` gives the title of this group and of each inside, or
    /// `None` for one that is to be left out.
    pub fn write(&self, text: &mut String, title_of: &impl Fn(&Self) -> Option<String>) {
        let Some(title) = title_of(self) else { return };
        let _ = writeln!(text, "{} ({title}) {{", self.kind);
        self.write_attributes(text, |_| true);
        self.groups.iter().for_each(|group| group.write(text, title_of));
        text.push_str("}\n");
    }
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn fault(&self, problem: &str) -> String {
        format!("line {}: {problem}", 1 + self.text[..self.at].matches('\n').count())
    }

    /// Skips spaces, comments, line continuations and spare semicolons.
    fn skip_gaps(&mut self) {
        loop {
            let is_gap = |c: char| c.is_whitespace() || matches!(c, '\\' | ';');
            let rest = self.rest().trim_start_matches(is_gap);
            self.at = self.text.len() - rest.len();
            let end = match rest.as_bytes() {
                [b'/', b'*', ..] => "*/",
                [b'/', b'/', ..] => "\n",
                _ => return,
            };
            self.at += rest[2..].find(end).map_or(rest.len(), |at| 2 + at + end.len());
        }
    }

    fn take(&mut self, mark: char) -> bool {
        self.skip_gaps();
        let is_there = self.rest().starts_with(mark);
        self.at += usize::from(is_there);
        is_there
    }

    /// Takes the text up to the first place outside quotes at which `ends` holds for the rest.
    fn up_to(&mut self, ends: impl Fn(&[u8]) -> bool) -> Result<&'a str, String> {
        let rest = self.rest();
        let bytes = rest.as_bytes();
        let mut length = 0;
        while length < bytes.len() && !ends(&bytes[length..]) {
            if bytes[length] == b'"' {
                let quoted = rest[length + 1..].find('"');
                length += 1 + quoted.ok_or_else(|| self.fault("a quote is not closed"))?;
            }
            length += 1;
        }
        self.at += length;
        Ok(&rest[..length])
    }

    /// Reads one attribute or group into `parent`.
    fn statement(&mut self, parent: &mut Group<'a>, depth: usize) -> Result<(), String> {
        let is_in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let rest = self.rest();
        let name = &rest[..rest.len() - rest.trim_start_matches(is_in_name).len()];
        self.at += name.len();
        if !name.is_empty() && self.take(':') {
            self.skip_gaps();
            let ends = |it: &[u8]| matches!(it, [b';' | b'\n' | b'}', ..] | [b'/', b'*', ..]);
            let text = self.up_to(ends)?.trim_end_matches([' ', '\r', '\\']);
            parent.attributes.push(Attribute { name, text, has_parentheses: false });
            return Ok(());
        }
        if name.is_empty() || !self.take('(') {
            return Err(self.fault("an attribute or a group should begin here"));
        }
        let text = self.up_to(|it| it[0] == b')')?;
        if !self.take(')') {
            return Err(self.fault("the file ends within parentheses"));
        }
        if !self.take('{') {
            parent.attributes.push(Attribute { name, text, has_parentheses: true });
            return Ok(());
        }
        if depth == DEEPEST {
            return Err(self.fault("the groups are nested too deeply"));
        }
        let mut group = Group { kind: name, title: text, ..Group::default() };
        while !self.take('}') {
            if self.rest().is_empty() {
                return Err(self.fault(&format!("the file ends within a group `{name:.40}`")));
            }
            self.statement(&mut group, depth + 1)?;
        }
        parent.groups.push(group);
        Ok(())
    }
}

/// The `library` group of `text`, or the line and the cause of a fault.
pub(super) fn parse(text: &str) -> Result<Group<'_>, String> {
    let mut reader = Reader { text, at: 0 };
    let mut file = Group::default();
    while file.groups.is_empty() {
        reader.skip_gaps();
        reader.statement(&mut file, 0)?;
    }
    file.groups.pop_if(|group| group.kind == "library").ok_or_else(|| "has no library".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_liberties_that_real_libraries_take_are_read_and_written_strictly() {
        let text = "/* cell (OLD) {} */ library (\"demo\") { // a comment\n\
            cell(tt_1.0) { \\\n area : 1.5 /* wide */\n pin (d[63:0]) { function : \"A;}\" } ;\n\
            values ( \\\n \"1, 2\", \\\n \"3\" ) } }";
        let library = parse(text).unwrap();
        let cell = &library.groups[0];
        assert_eq!(
            (library.name(), cell.name(), cell.number("area")),
            ("demo", "tt_1.0", Some(1.5))
        );
        assert_eq!(cell.groups[0].text("function"), Some("A;}"));
        assert_eq!(words(cell.text("values").unwrap()).collect::<Vec<_>>(), ["1", "2", "3"]);
        let mut written = String::new();
        cell.groups[0].write(&mut written, &|group| Some(group.title.to_owned()));
        assert_eq!(written, "pin (d[63:0]) {\nfunction : \"A;}\";\n}\n");
    }

    #[test]
    fn a_fault_is_given_with_its_line() {
        let deep = "library (a) {".repeat(100);
        for (text, fault) in [
            ("", "line 1: an attribute or a group should begin here"),
            ("library (a) {\n é }", "line 2: an attribute or a group should begin here"),
            ("library (a) {\n\n b : \"c; }", "line 3: a quote is not closed"),
            ("library (a) { cell (b) {\n", "line 2: the file ends within a group `cell`"),
            ("library (a", "line 1: the file ends within parentheses"),
            ("cell (a) {}", "has no library"),
            (&deep, "line 1: the groups are nested too deeply"),
        ] {
            assert_eq!(parse(text).unwrap_err(), fault);
        }
    }
}
