//! System calls, and everything that differs between platforms.
