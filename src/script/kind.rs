//! What the value of a flag, or an operand, can be.

/// An argument's kind decides its name in the help, whether it may be a `{ }` block, how a target is looked
/// for, and what completes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArgKind {
    Text,
    Number,
    /// Cells, or a percentage.
    Size,
    Format,
    Style,

    Session,
    Window,
    Pane,
    Client,
    Buffer,

    Key,
    /// A key's name, or text, or with `-X` an action of copy mode.
    KeyToSend,
    KeyTable,
    Option,
    /// The value of the option that the operand before it names.
    OptionValue,
    Hook,
    Event,
    Variable,
    VariableValue,
    SortOrder,
    /// A preset, or a layout string.
    Layout,
    PaneState,

    CommandName,
    /// Commands in one word: a block, or a string to parse.
    Commands,
    /// The same, with `%%` where an answer goes.
    Template,
    /// Commands in one word, or one command with each of its arguments as a word.
    CommandLine,
    /// A name, a key and commands for each item, or an empty name for a line between items.
    MenuItems,

    Shell,
    ShellCommand,
    /// A shell command and the arguments for its formats, unless a flag says that it is commands.
    ShellOrCommands,
    /// A shell command in one word, or a program with each of its arguments as a word.
    Program,
    Folder,
    File,
    /// The name of a layout file, or a path to one.
    LayoutFile,
}

impl ArgKind {
    /// What stands for such an argument in a usage line, unless it is given a name of its own.
    pub(super) const fn placeholder(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Number => "number",
            Self::Size => "size",
            Self::Format => "format",
            Self::Style => "style",
            Self::Session => "target-session",
            Self::Window => "target-window",
            Self::Pane => "target-pane",
            Self::Client => "target-client",
            Self::Buffer => "buffer-name",
            Self::Key | Self::KeyToSend => "key",
            Self::KeyTable => "key-table",
            Self::Option => "option",
            Self::OptionValue | Self::VariableValue => "value",
            Self::Hook => "hook",
            Self::Event => "event",
            Self::Variable => "variable",
            Self::SortOrder => "sort-order",
            Self::Layout => "layout-name",
            Self::PaneState => "state",
            Self::CommandName | Self::Commands => "command",
            Self::Template => "template",
            Self::CommandLine => "command [argument ...]",
            Self::MenuItems => "name [key] [command] ...",
            Self::Shell => "shell",
            Self::ShellCommand => "shell-command",
            Self::Program | Self::ShellOrCommands => "shell-command [argument ...]",
            Self::Folder => "start-directory",
            Self::File => "path",
            Self::LayoutFile => "layout-file",
        }
    }

    pub(super) const fn takes_blocks(self) -> bool {
        matches!(
            self,
            Self::OptionValue
                | Self::VariableValue
                | Self::Commands
                | Self::Template
                | Self::CommandLine
                | Self::MenuItems
                | Self::ShellOrCommands
        )
    }

    /// Whether it is made of all the words that are left.
    pub(super) const fn takes_the_rest(self) -> bool {
        matches!(self, Self::CommandLine | Self::MenuItems | Self::Program | Self::ShellOrCommands)
    }
}
