//! What is shown over one client's panes: menus, popups and the panes' numbers.

mod boxed;
pub mod menu;
pub mod numbers;
pub mod popup;
