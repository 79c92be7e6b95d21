//! The best certificate so far.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::relaxations::lagrangian::Certificate;

#[derive(Default)]
pub struct Certificates {
    best: Mutex<Option<Certificate>>,
    /// Set once the descent over all sites has given up, so that a second one would prove little more.
    is_final: AtomicBool,
}

impl Certificates {
    /// Keeps a certificate if it proves more.
    pub fn offer(&self, certificate: Certificate) {
        if certificate.bound < self.bound() {
            *self.best.lock().unwrap() = Some(certificate);
        }
    }

    /// Infinite while there is none.
    pub fn bound(&self) -> f64 {
        let best = self.best.lock().unwrap();
        best.as_ref().map_or(f64::INFINITY, |certificate| certificate.bound)
    }

    pub fn take(&self) -> Option<Certificate> {
        self.best.lock().unwrap().take()
    }

    pub fn mark_final(&self) {
        self.is_final.store(true, Relaxed);
    }

    pub fn is_final(&self) -> bool {
        self.is_final.load(Relaxed)
    }
}
