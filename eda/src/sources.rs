//! The Verilog to check: freshly generated, or a user's folder as it is.

use std::path::Path;

use polargen_files::{FileError, FileErrorKind, OutputFile, digest, read_text, text_files};
use polargen_hw_model::config::Config;
use polargen_rtl_gen::Rtl;

const LIST_FILE: &str = "files.f";
/// The most Verilog, in all files together.
const LIMIT_MIB: u64 = 512;

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: String,
}

/// Verilog files, in the order in which they are compiled.
#[derive(Clone, Debug)]
pub struct Sources {
    files: Vec<File>,
}

impl From<Rtl> for Sources {
    fn from(rtl: Rtl) -> Self {
        let files = rtl.files.into_iter().map(|file| File { name: file.name, text: file.text });
        Self { files: files.collect() }
    }
}

impl Sources {
    /// Reads the files that `files.f` in `folder` names. Each line of that list is a path, never an
    /// option.
    pub fn read(folder: &Path) -> Result<Self, FileError> {
        let list = folder.join(LIST_FILE);
        if !list.exists() {
            return Err(FileError::missing(
                list,
                "is missing; give --rtl a folder that `polargen rtl` wrote, or list its Verilog \
                 files there, one a line",
            ));
        }
        let text = read_text(&list, 1)?;
        let names = text
            .lines()
            .map(str::trim)
            .filter(|line| !(line.is_empty() || line.starts_with("//") || line.starts_with('#')));
        let size = |name| folder.join(name).metadata().map_or(0, |metadata| metadata.len());
        if names.clone().map(size).fold(0, u64::saturating_add) > LIMIT_MIB << 20 {
            let problem = format!(
                "names Verilog that is over the limit of {LIMIT_MIB} MiB in all; list only the \
                 decoder's files"
            );
            return Err(FileError::new(list, problem).of_kind(FileErrorKind::TooLarge));
        }
        let read = |name: &str| {
            Ok(File { name: name.to_owned(), text: read_text(&folder.join(name), LIMIT_MIB)? })
        };
        let files: Vec<File> = names.map(read).collect::<Result<_, FileError>>()?;
        if files.is_empty() {
            return Err(FileError::new(list, "names no file; list the Verilog files, one a line"));
        }
        Ok(Self { files })
    }

    /// The names of the Verilog files.
    #[doc(hidden)]
    pub fn names(&self) -> Vec<&str> {
        self.files.iter().map(|file| file.name.as_str()).collect()
    }

    /// The texts of the Verilog files.
    fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.text.as_str())
    }

    /// A digest that tells one design's Verilog from another's. Comment lines do not count, since
    /// they name polargen's version.
    #[doc(hidden)]
    pub fn digest(&self) -> String {
        let lines = self.texts().flat_map(|text| text.split_inclusive('\n'));
        let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        digest(code.as_bytes())
    }

    /// The configuration that the top module's header records.
    #[doc(hidden)]
    pub fn recorded_config(&self) -> Option<Config> {
        self.texts().find_map(polargen_rtl_gen::recorded_config)
    }

    /// A message for the user, if the top module's header records another decoder than `config`.
    #[doc(hidden)]
    pub fn other_origin(&self, config: &Config) -> Option<String> {
        let recorded = self.recorded_config()?;
        let top = Some(recorded.top_module()).filter(|top| *top != config.top_module());
        let difference =
            top.map(|top| format!("its top is {top}")).or_else(|| recorded.difference(config))?;
        Some(format!(
            "the Verilog was made for another decoder: {difference}; give its configuration, such \
             as a build's integration/config.json"
        ))
    }

    /// The files to write, with `files.f` last.
    #[doc(hidden)]
    pub fn to_files(&self) -> Vec<OutputFile> {
        let list = (LIST_FILE.to_owned(), self.names().join("\n") + "\n");
        let verilog = self.files.iter().map(|file| (file.name.clone(), file.text.clone()));
        text_files(verilog.chain([list]))
    }

    /// Copies the files into a tool's working folder, under names that no tool can misread.
    #[doc(hidden)]
    pub fn copy_to(&self, folder: &Path) -> Result<Vec<String>, FileError> {
        let copy = |(index, File { name, text }): (usize, &File)| {
            let plain: String = name
                .chars()
                .map(|c| if c.is_ascii_alphanumeric() || c == '.' { c } else { '_' })
                .collect();
            let stem = plain.rsplit_once('.').map_or(&*plain, |parts| parts.0);
            let name = format!("rtl{index:02}_{stem:.100}.v");
            crate::process::write_scratch(folder, &name, text).map(|()| name)
        };
        self.files.iter().enumerate().map(copy).collect()
    }
}
