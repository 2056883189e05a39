//! Leaving the login that a server was started from. [`systemd`](super::systemd) has Linux's side of this.

/// Moves this process and its future children from the login's bootstrap namespace to the user's. The login's ends at
/// logout, and with it name lookups, the pasteboard and the keychain for all that are still in it.
#[cfg(target_os = "macos")]
pub fn leave() {
    use std::ffi::{c_char, c_int, c_void};
    use std::mem::transmute;

    use nix::libc::{self, mach_port_t, uid_t};

    type GetRoot = unsafe extern "C" fn(mach_port_t, *mut mach_port_t) -> c_int;
    type LookUpPerUser = unsafe extern "C" fn(mach_port_t, *const c_char, uid_t, *mut mach_port_t) -> c_int;
    const TASK_BOOTSTRAP_PORT: c_int = 4;
    unsafe extern "C" {
        static mut bootstrap_port: mach_port_t;
        static mach_task_self_: mach_port_t;
        fn task_set_special_port(task: mach_port_t, which: c_int, port: mach_port_t) -> c_int;
    }

    // SAFETY: the two functions have these signatures, and write one port each. They are not public, so they are
    // looked up and may be missing. No other thread is running that could read `bootstrap_port`.
    unsafe {
        let get_root = libc::dlsym(libc::RTLD_DEFAULT, c"bootstrap_get_root".as_ptr());
        let look_up = libc::dlsym(libc::RTLD_DEFAULT, c"bootstrap_look_up_per_user".as_ptr());
        if get_root.is_null() || look_up.is_null() {
            return;
        }
        let get_root = transmute::<*mut c_void, GetRoot>(get_root);
        let look_up = transmute::<*mut c_void, LookUpPerUser>(look_up);
        let (mut root, mut users) = (0, 0);
        if get_root(bootstrap_port, &mut root) == 0
            && look_up(root, std::ptr::null(), libc::getuid(), &mut users) == 0
            && task_set_special_port(mach_task_self_, TASK_BOOTSTRAP_PORT, users) == 0
        {
            bootstrap_port = users;
        }
    }
}

#[cfg(not(target_os = "macos"))]
pub fn leave() {}
