//! Options: what exists, and the values set at each scope.
