//! How a window's area is divided among its panes.
