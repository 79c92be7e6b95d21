//! Choosing an instruction set at run time.

/// The instructions for vectors of at most 256 bits, for the kernels that name them.
#[cfg(target_arch = "x86_64")]
pub type Narrow = pulp::x86::V3;
#[cfg(target_arch = "aarch64")]
pub type Narrow = pulp::aarch64::Neon;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub type Narrow = pulp::Scalar;

/// An instruction set that this processor has; by default the best.
#[derive(Clone, Copy, Default)]
pub struct Simd(pulp::Arch);

impl Simd {
    /// The levels by name, best first.
    pub fn available() -> Vec<(&'static str, Self)> {
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(pulp::x86::V4::try_new().map(|level| ("avx512", Self(pulp::Arch::V4(level)))));
            levels.extend(pulp::x86::V3::try_new().map(|level| ("avx2", Self(pulp::Arch::V3(level)))));
        }
        #[cfg(target_arch = "aarch64")]
        levels.extend(pulp::aarch64::Neon::try_new().map(|level| ("neon", Self(pulp::Arch::Neon(level)))));
        levels.push(("baseline", Self(pulp::Arch::Scalar)));
        levels
    }

    /// Whether a register holds eight float64 values.
    pub fn has_wide_registers(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return self.wide().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        false
    }

    /// The instructions for vectors of 512 bits, if this level has them.
    #[cfg(target_arch = "x86_64")]
    pub fn wide(self) -> Option<pulp::x86::V4> {
        match self.0 {
            pulp::Arch::V4(level) => Some(level),
            _ => None,
        }
    }

    /// `None` at the baseline.
    #[inline(always)]
    pub fn narrow(self) -> Option<Narrow> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4(level) => Some(*level),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3(level) => Some(level),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon(level) => Some(level),
            _ => None,
        }
    }

    /// Runs `kernel` with this level's instructions. It, and all it calls, must be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.dispatch(kernel)
    }
}
