//! Splitting text into words, separators and directives.
