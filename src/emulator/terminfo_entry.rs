//! Our own terminfo entry, compiled to the format of term(5) without waiting for `tic`.
//!
//! The entry only adds extended capabilities to its base, so all else is copied from the base as it is.

/// The optional entry that `default-terminal` may name, its source, and the entry that the source uses.
pub const TERMINFO_NAME: &str = "xterm-transom";
pub const TERMINFO_SOURCE: &str = include_str!("../../terminfo/xterm-transom.ti");
pub const TERMINFO_BASE: &str = "xterm-256color";

/// The magic numbers of entries whose numbers have 16 and 32 bits.
const SHORT_NUMBERS: usize = 0o432;
const LONG_NUMBERS: usize = 0o1036;

/// In the order in which they are stored.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum CapabilityKind {
    Flag,
    Number,
    Text,
}

struct ExtendedCapability<'a> {
    kind: CapabilityKind,
    name: &'a [u8],
    /// As it is stored, but for the NUL after a text.
    value: Vec<u8>,
}

/// `base` is the compiled [`TERMINFO_BASE`]. Gives nothing if that is damaged.
pub fn compile_terminfo(base: &[u8]) -> Option<Vec<u8>> {
    let mut reader = EntryReader { bytes: base, at: 0 };
    let [magic, names, flags, numbers, texts, table] = reader.shorts(6)?.try_into().ok()?;
    let number_size = match magic {
        SHORT_NUMBERS => 2,
        LONG_NUMBERS => 4,
        _ => return None,
    };
    reader.take(names)?;
    let standard_flags = reader.take(flags)?;
    reader.align();
    let standard_rest = reader.take(numbers * number_size + texts * 2 + table)?;
    reader.align();
    let mut extended = if reader.at < base.len() { reader.extended(number_size)? } else { Vec::new() };

    // The source has the entry's names, and then one capability to a line.
    let mut lines = TERMINFO_SOURCE
        .lines()
        .filter_map(|line| line.strip_suffix(','))
        .filter(|line| !line.starts_with('#'));
    let names = format!("{}\0", lines.next()?);
    for line in lines.map(str::trim_start).filter(|line| !line.starts_with("use=")) {
        let (kind, name, value) = match line.split_once('=') {
            Some((name, text)) => (CapabilityKind::Text, name.as_bytes(), text.replace("\\E", "\x1b").into()),
            None => (CapabilityKind::Flag, line.as_bytes(), vec![1]),
        };
        extended.retain(|old| old.name != name);
        let at = extended.iter().take_while(|old| (old.kind, old.name) < (kind, name)).count();
        extended.insert(at, ExtendedCapability { kind, name, value });
    }

    let mut out = Vec::new();
    write_shorts(&[magic, names.len(), flags, numbers, texts, table], &mut out);
    out.extend_from_slice(names.as_bytes());
    out.extend_from_slice(standard_flags);
    align(&mut out);
    out.extend_from_slice(standard_rest);
    align(&mut out);
    write_extended(&extended, &mut out);
    Some(out)
}

struct EntryReader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> EntryReader<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.at += length;
        self.bytes.get(self.at - length..self.at)
    }

    fn shorts(&mut self, count: usize) -> Option<Vec<usize>> {
        Some(
            self.take(count * 2)?
                .chunks(2)
                .map(|pair| u16::from_le_bytes([pair[0], pair[1]]).into())
                .collect(),
        )
    }

    fn align(&mut self) {
        self.at += self.at % 2;
    }

    /// Reads the section that ncurses adds for capabilities that have their names stored with them.
    fn extended(&mut self, number_size: usize) -> Option<Vec<ExtendedCapability<'a>>> {
        let [flags, numbers, texts, _, table] = self.shorts(5)?.try_into().ok()?;
        let flag_values = self.take(flags)?;
        self.align();
        let number_values = self.take(numbers * number_size)?;
        let offsets = self.shorts(texts)?;
        let name_offsets = self.shorts(flags + numbers + texts)?;
        let table = self.take(table)?;
        let text_at = |offset: usize| table.get(offset..)?.split(|&byte| byte == 0).next();

        // A text that is absent has an offset beyond the table. The names follow the others.
        let names_start: usize = offsets.iter().filter_map(|&offset| Some(text_at(offset)?.len() + 1)).sum();
        let values = (flag_values.chunks(1).map(|value| (CapabilityKind::Flag, Some(value))))
            .chain(number_values.chunks(number_size).map(|value| (CapabilityKind::Number, Some(value))))
            .chain(offsets.iter().map(|&offset| (CapabilityKind::Text, text_at(offset))));
        let mut capabilities = Vec::new();
        for ((kind, value), offset) in values.zip(name_offsets) {
            let name = text_at(names_start + offset)?;
            capabilities.extend(value.map(|value| ExtendedCapability { kind, name, value: value.into() }));
        }
        Some(capabilities)
    }
}

fn write_extended(capabilities: &[ExtendedCapability], out: &mut Vec<u8>) {
    let of = |kind| capabilities.iter().filter(move |capability| capability.kind == kind);
    let mut offsets = Vec::new();
    let mut texts = Vec::new();
    let mut names = Vec::new();
    let mut add = |table: &mut Vec<u8>, text: &[u8]| {
        offsets.push(table.len());
        table.extend_from_slice(text);
        table.push(0);
    };
    for capability in of(CapabilityKind::Text) {
        add(&mut texts, &capability.value);
    }
    for capability in capabilities {
        add(&mut names, capability.name);
    }

    write_shorts(
        &[CapabilityKind::Flag, CapabilityKind::Number, CapabilityKind::Text].map(|kind| of(kind).count()),
        out,
    );
    write_shorts(&[offsets.len(), texts.len() + names.len()], out);
    out.extend(of(CapabilityKind::Flag).flat_map(|capability| &capability.value));
    align(out);
    out.extend(of(CapabilityKind::Number).flat_map(|capability| &capability.value));
    write_shorts(&offsets, out);
    out.append(&mut texts);
    out.append(&mut names);
}

fn write_shorts(shorts: &[usize], out: &mut Vec<u8>) {
    out.extend(shorts.iter().flat_map(|&short| (short as u16).to_le_bytes()));
}

fn align(out: &mut Vec<u8>) {
    out.resize(out.len().next_multiple_of(2), 0);
}
