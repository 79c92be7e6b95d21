//! Checks that are too slow for users.

/// Whether invariants are checked: in debug builds, and in the core's tests whatever their profile.
pub const CHECKS_INVARIANTS: bool = cfg!(any(debug_assertions, feature = "invariants"));

/// `debug_assert!`, for where [`CHECKS_INVARIANTS`] holds.
macro_rules! check_invariant {
    ($($assertion:tt)*) => {
        if $crate::runtime::CHECKS_INVARIANTS {
            assert!($($assertion)*);
        }
    };
}
pub(crate) use check_invariant;
