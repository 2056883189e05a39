//! The command language's syntax, and the description of a command.
