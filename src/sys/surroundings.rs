//! Notices that the machine has slept, or that its network has changed.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::{Duration, Instant, SystemTime};

use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::net::if_::InterfaceFlags;

/// The addresses are listed no more often than this.
const CHECK_INTERVAL: Duration = Duration::from_millis(500);

/// The time of day gains this much on the monotonic clock only if that has stood still, as it does in sleep.
const SLEEP: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Woke,
    AddressLost,
    AddressGained,
}

#[derive(Clone, Debug)]
pub struct Surroundings {
    instant: Instant,
    time: SystemTime,
    addresses: BTreeSet<IpAddr>,
}

impl Surroundings {
    pub fn observe() -> Self {
        let addresses = getifaddrs().into_iter().flatten().filter_map(routed_address).collect();
        Self { instant: Instant::now(), time: SystemTime::now(), addresses }
    }

    /// What has changed since the last look, if it is time for another.
    pub fn check(&mut self, now: Instant) -> Option<Change> {
        if now < self.instant + CHECK_INTERVAL {
            return None;
        }
        let before = std::mem::replace(self, Self::observe());
        self.change_since(&before)
    }

    fn change_since(&self, before: &Self) -> Option<Change> {
        let time_passed = self.time.duration_since(before.time).unwrap_or_default();
        if time_passed > self.instant - before.instant + SLEEP {
            Some(Change::Woke)
        } else if !before.addresses.is_subset(&self.addresses) {
            Some(Change::AddressLost)
        } else {
            (before.addresses != self.addresses).then_some(Change::AddressGained)
        }
    }
}

/// Link-local addresses come and go with containers, and carry no connection to another network.
fn routed_address(interface: InterfaceAddress) -> Option<IpAddr> {
    if !interface.flags.contains(InterfaceFlags::IFF_UP | InterfaceFlags::IFF_RUNNING) {
        return None;
    }
    let address = interface.address?;
    match (address.as_sockaddr_in(), address.as_sockaddr_in6()) {
        (Some(v4), _) if !v4.ip().is_link_local() => Some(v4.ip().into()),
        (_, Some(v6)) if !v6.ip().is_unicast_link_local() => Some(v6.ip().into()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sleep_and_a_change_of_address_are_told_from_time_passing() {
        let before = Surroundings::observe();
        assert!(before.addresses.iter().any(IpAddr::is_loopback));
        let minute = Duration::from_secs(60);
        let mut after =
            Surroundings { instant: before.instant + minute, time: before.time + minute, ..before.clone() };
        assert_eq!(after.change_since(&before), None);
        after.addresses.insert([192, 0, 2, 1].into());
        assert_eq!(after.change_since(&before), Some(Change::AddressGained));
        after.addresses.retain(|address| !address.is_loopback());
        assert_eq!(after.change_since(&before), Some(Change::AddressLost));
        after.time += minute;
        assert_eq!(after.change_since(&before), Some(Change::Woke));
    }
}
