//! Columns and the two ways of numbering rows, as types that cannot be mixed up.
//!
//! Each of these names a place. A number of columns or rows is a plain integer: adding one to a place gives
//! another place, and subtracting one place from another gives a number. [`Point`](super::Point) and
//! [`Rect`](super::Rect) have plain integers too, because windows and frames are measured with them as well.

use std::ops::{Add, AddAssign, Range, Sub, SubAssign};

use serde::{Deserialize, Serialize};

/// What a range of integers can do by itself, for a range of places.
pub trait IndexRange {
    type Index;
    type Count;

    /// Each place in the range.
    fn each(&self) -> impl DoubleEndedIterator<Item = Self::Index> + Clone + use<Self>;

    /// How many places it has, which is none if it ends before it starts.
    fn length(&self) -> Self::Count;
}

macro_rules! index {
    ($(#[$doc:meta])* $name:ident($count:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub $count);

        impl $name {
            /// Beyond any edge, for a range with no end.
            pub const MAX: Self = Self(<$count>::MAX);

            #[inline]
            pub fn saturating_add(self, count: $count) -> Self {
                Self(self.0.saturating_add(count))
            }

            #[inline]
            pub fn saturating_sub(self, count: $count) -> Self {
                Self(self.0.saturating_sub(count))
            }

            /// The place before this one, unless this is the first.
            #[inline]
            pub fn previous(self) -> Option<Self> {
                self.0.checked_sub(1).map(Self)
            }

            /// How far this is past `start`, unless it is before it.
            #[inline]
            pub fn offset_from(self, start: Self) -> Option<$count> {
                self.0.checked_sub(start.0)
            }

            pub fn abs_diff(self, other: Self) -> $count {
                self.0.abs_diff(other.0)
            }

            /// This place and those after it.
            pub fn onward(self) -> impl Iterator<Item = Self> + Clone {
                (self.0..).map(Self)
            }
        }

        impl Add<$count> for $name {
            type Output = Self;

            #[inline]
            fn add(self, count: $count) -> Self {
                Self(self.0 + count)
            }
        }

        impl Sub<$count> for $name {
            type Output = Self;

            #[inline]
            fn sub(self, count: $count) -> Self {
                Self(self.0 - count)
            }
        }

        impl Sub for $name {
            type Output = $count;

            #[inline]
            fn sub(self, start: Self) -> $count {
                self.0 - start.0
            }
        }

        impl AddAssign<$count> for $name {
            #[inline]
            fn add_assign(&mut self, count: $count) {
                self.0 += count;
            }
        }

        impl SubAssign<$count> for $name {
            #[inline]
            fn sub_assign(&mut self, count: $count) {
                self.0 -= count;
            }
        }

        impl IndexRange for Range<$name> {
            type Index = $name;
            type Count = $count;

            #[inline]
            fn each(&self) -> impl DoubleEndedIterator<Item = $name> + Clone + use<> {
                (self.start.0..self.end.0).map($name)
            }

            #[inline]
            fn length(&self) -> $count {
                self.end.0.saturating_sub(self.start.0)
            }
        }
    };
}

index! {
    /// A column, counted from 0 at the left edge.
    Col(u16)
}

index! {
    /// A row of the screen, counted from 0 at its top. Text moves to another when the screen scrolls.
    ScreenRow(u16)
}

index! {
    /// A row of history or of the screen, counted from the first that the pane ever had. Text keeps its number
    /// as it scrolls, until the width changes. [`Grid::top`](super::Grid::top) is that of `ScreenRow(0)`.
    AbsoluteRow(u64)
}

impl Col {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0.into()
    }
}

impl ScreenRow {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0.into()
    }
}
