//! Printing commands so that they can be read again.

use std::fmt;

use super::args::is_flag;
use super::{Args, Call, Script, Text, Word, quote};

#[derive(Default)]
pub(super) struct ScriptPrinter {
    /// It prints the words after `bind-key KEY`, which are parsed twice.
    for_binding: bool,
    /// It prints the shielded spelling of each [`Text`].
    shields: bool,
    out: String,
}

impl ScriptPrinter {
    /// The commands as text in which their data is still data.
    pub fn shielded(script: &Script) -> Text {
        let mut printer = Self { shields: true, ..Self::default() };
        printer.script(script);
        Text::from_shielded(printer.out)
    }

    fn display(f: &mut fmt::Formatter, print: impl FnOnce(&mut Self)) -> fmt::Result {
        let mut printer = Self { for_binding: f.alternate(), ..Self::default() };
        print(&mut printer);
        f.write_str(&printer.out)
    }

    fn script(&mut self, script: &Script) {
        for (index, call) in script.calls().iter().enumerate() {
            if index > 0 {
                self.out += match (self.for_binding, call.chained) {
                    (true, _) => r" \; ",
                    (false, true) => " ; ",
                    (false, false) => " ;; ",
                };
            }
            self.call(call);
        }
    }

    fn call(&mut self, call: &Call) {
        self.out += &call.name;
        self.args(&call.args);
    }

    fn args(&mut self, args: &Args) {
        for (index, (name, value)) in args.sorted_flags().into_iter().enumerate() {
            self.out += match (name.len(), value) {
                (1, None) if index > 0 => "",
                (1, _) => " -",
                _ => " --",
            };
            self.out += name;
            if let Some(value) = value {
                if !args.joins_value(name) {
                    self.out.push(' ');
                }
                self.text(value);
            }
        }
        if matches!(args.operands().first(), Some(Word::Text(first)) if is_flag(first.as_str())) {
            self.out += " --";
        }
        for word in args.operands() {
            self.out.push(' ');
            self.word(word);
        }
    }

    fn word(&mut self, word: &Word) {
        match word {
            Word::Text(text) => self.text(text),
            Word::Block(script) => {
                // A block is parsed once, wherever it stands.
                let for_binding = std::mem::take(&mut self.for_binding);
                self.out += "{ ";
                self.script(script);
                self.out += " }";
                self.for_binding = for_binding;
            }
        }
    }

    fn text(&mut self, text: &Text) {
        if self.shields && text.has_data() {
            self.out += &format!("\"{}\"", quote::escape_shielded(text.shielded()));
            return;
        }
        let plain = text.to_stored_format();
        match plain.strip_suffix(';') {
            // A final `;` would end the command when it is parsed the second time.
            Some(start) if self.for_binding => self.out += &quote(&format!(r"{start}\;")),
            _ => self.out += &quote(&plain),
        }
    }
}

/// As tmux prints the inside of a block, with ` ; ` between commands and ` ;; ` between groups. The alternate
/// form, `{:#}`, is for the words after `bind-key KEY`.
impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        ScriptPrinter::display(f, |printer| printer.script(self))
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        ScriptPrinter::display(f, |printer| printer.call(self))
    }
}

/// With a space before each word.
impl fmt::Display for Args {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        ScriptPrinter::display(f, |printer| printer.args(self))
    }
}
