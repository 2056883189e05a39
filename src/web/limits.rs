//! How much of the gateway anyone can take up. docs/web.md states each figure.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::time::{Duration, Instant};

pub const MAX_LINKS: usize = 256;
pub const MAX_BROWSERS: usize = 64;

/// Connections that have not shown a token: in all, and from one address.
const MAX_STRANGERS: usize = 256;
const MAX_STRANGERS_EACH: usize = 128;

/// How long a connection has for TLS, its request, and its token or its file.
pub const HANDSHAKE_TIME: Duration = Duration::from_secs(10);

pub const MAX_REQUEST_BYTES: usize = 16 << 10;
pub const MAX_MESSAGE_BYTES: usize = 64 << 10;

/// After this many wrong tokens from an address, it is refused until the period that began with the first is over.
const MAX_FAILURES: u32 = 10;
const FAILURE_PERIOD: Duration = Duration::from_secs(60);
/// Failures from further addresses are not counted.
const MAX_FAILING_ADDRESSES: usize = 4096;

/// Whom limits are counted for: an IPv4 address, or an IPv6 network of 64 bits, since one machine has all of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Caller(IpAddr);

impl From<IpAddr> for Caller {
    fn from(address: IpAddr) -> Self {
        Self(match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        })
    }
}

/// The connections that have not shown a token.
#[derive(Default)]
pub struct Strangers(Vec<Caller>);

impl Strangers {
    /// False if there is no room.
    pub fn admit(&mut self, caller: Caller) -> bool {
        let own = self.0.iter().filter(|&&other| other == caller).count();
        let has_room = self.0.len() < MAX_STRANGERS && own < MAX_STRANGERS_EACH;
        if has_room {
            self.0.push(caller);
        }
        has_room
    }

    pub fn release(&mut self, caller: Caller) {
        if let Some(place) = self.0.iter().position(|&other| other == caller) {
            self.0.swap_remove(place);
        }
    }
}

#[derive(Default)]
pub struct Failures(HashMap<Caller, FailureCount>);

struct FailureCount {
    count: u32,
    until: Instant,
}

impl Failures {
    pub fn note(&mut self, caller: Caller, now: Instant) {
        self.0.retain(|_, failures| now < failures.until);
        if self.0.len() < MAX_FAILING_ADDRESSES || self.0.contains_key(&caller) {
            self.0.entry(caller).or_insert(FailureCount { count: 0, until: now + FAILURE_PERIOD }).count += 1;
        }
    }

    pub fn bars(&self, caller: Caller, now: Instant) -> bool {
        self.0.get(&caller).is_some_and(|failures| failures.count >= MAX_FAILURES && now < failures.until)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn caller(address: &str) -> Caller {
        address.parse::<IpAddr>().unwrap().into()
    }

    #[test]
    fn failures_bar_one_network_for_one_period() {
        let (mut failures, start) = (Failures::default(), Instant::now());
        for host in 0..MAX_FAILURES {
            assert!(!failures.bars(caller("2001:db8::1"), start));
            failures.note(caller(&format!("2001:db8::{host}")), start);
        }
        assert!(failures.bars(caller("2001:db8::ffff"), start));
        assert!(!failures.bars(caller("2001:db8:0:1::1"), start));
        assert!(!failures.bars(caller("2001:db8::1"), start + FAILURE_PERIOD));
    }

    #[test]
    fn strangers_are_limited_for_each_address_and_in_all() {
        let mut strangers = Strangers::default();
        let mut admitted = |address| (0..1000).filter(|_| strangers.admit(caller(address))).count();
        let counts = ["192.0.2.1", "::ffff:192.0.2.1", "192.0.2.2", "192.0.2.3"].map(&mut admitted);
        assert_eq!(counts, [128, 0, 128, 0]);
        strangers.release(caller("192.0.2.1"));
        assert!(strangers.admit(caller("192.0.2.3")));
    }
}
