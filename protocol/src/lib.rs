//! Wire messages and framing between a transom client and its server.
