//! A parsed control sequence, and a quick parser for the usual form of one.

/// The most parameters, with those after colons. It is vte's limit too.
const MAX_PARAMS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(super) struct CsiSequence {
    /// One of `<=>?`, or zero.
    pub prefix: u8,
    /// The byte before the last if it is from space to `/`, or zero.
    pub intermediate: u8,
    /// The last byte.
    pub action: u8,
    values: [u16; MAX_PARAMS],
    len: usize,
    /// A bit for each value that follows a colon.
    joined: u64,
}

impl CsiSequence {
    /// Reads a whole sequence with no intermediate, and returns its length. Anything else is left for vte.
    #[inline]
    pub fn parse(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut at = match bytes {
            [_, b'[', prefix @ b'<'..=b'?', ..] => {
                self.prefix = *prefix;
                3
            }
            [_, b'[', ..] => {
                self.prefix = 0;
                2
            }
            _ => return None,
        };
        self.intermediate = 0;
        self.joined = 0;
        let mut value = 0_u32;
        let mut len = 0;
        loop {
            let byte = *bytes.get(at)?;
            at += 1;
            if let digit @ 0..10 = byte.wrapping_sub(b'0') {
                value = (value * 10 + u32::from(digit)).min(u16::MAX.into());
                continue;
            }
            *self.values.get_mut(len)? = std::mem::take(&mut value) as u16;
            len += 1;
            if byte >= b'@' {
                self.action = byte;
                self.len = len;
                return (byte <= b'~').then_some(at);
            } else if byte == b':' {
                self.joined |= 1 << len;
            } else if byte != b';' {
                return None;
            }
        }
    }

    pub fn from_vte(params: &vte::Params, intermediates: &[u8], action: char) -> Option<Self> {
        let (prefix, intermediate) = match *intermediates {
            [] => (0, 0),
            [prefix @ b'<'..=b'?'] => (prefix, 0),
            [intermediate] => (0, intermediate),
            [prefix @ b'<'..=b'?', intermediate] => (prefix, intermediate),
            _ => return None,
        };
        let mut csi = Self { prefix, intermediate, action: action as u8, ..Self::default() };
        for (place, &value) in params.iter().flat_map(|group| group.iter().enumerate()) {
            *csi.values.get_mut(csi.len)? = value;
            csi.joined |= u64::from(place > 0) << csi.len;
            csi.len += 1;
        }
        Some(csi)
    }

    /// There is always at least one. One that was left out is zero.
    #[inline]
    pub fn values(&self) -> &[u16] {
        &self.values[..self.len]
    }

    /// The values after this one that are joined to it by colons.
    #[inline]
    pub fn joined_to(&self, index: usize) -> &[u16] {
        match self.joined {
            0 => &[],
            joined => &self.values[index + 1..][..(joined >> (index + 1)).trailing_ones() as usize],
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> u16 {
        self.values().get(index).copied().unwrap_or(0)
    }

    /// A parameter for which zero means `default`.
    #[inline]
    pub fn or(&self, index: usize, default: u16) -> u16 {
        match self.get(index) {
            0 => default,
            value => value,
        }
    }
}
