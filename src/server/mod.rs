//! The event loop, and all of the server's I/O.
