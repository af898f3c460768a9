//! A solver to start from: a (1+1)-ES with the 1/5 success rule, as a library.
//!
//! With Cargo, set crate-type = ["cdylib"]. Set parameters on the command line, as in
//! "LIBRARY:solve(sigma0=[0.5,2])".

use std::ffi::{c_char, c_int, CString};
use std::panic::{catch_unwind, AssertUnwindSafe};

/// Make one run, and say why it stopped. If the trial is not yet over, stepbench restarts it.
fn run(problem: &Problem) -> &'static str {
    let mut sigma = problem.number("sigma0", 2.0);
    let up = problem.number("factor", 1.5);
    let down = up.powf(-0.25);

    let mut x = problem.start();
    let mut y = x.clone();
    let mut fx = problem.evaluate(&x);
    while sigma > 1e-15 && !problem.is_over() {
        for (new, old) in y.iter_mut().zip(&x) {
            *new = old + sigma * problem.normal();
        }
        let fy = problem.evaluate(&y);
        if fy < fx {
            std::mem::swap(&mut x, &mut y);
            fx = fy;
            sigma *= up;
        } else {
            sigma *= down;
        }
    }
    "sigma-too-small"
}

// The rest binds version 1 of stepbench.h. `stepbench new stepbench.h` writes that header, which
// explains each field.

#[no_mangle]
pub extern "C" fn solve(problem: &Problem) {
    match catch_unwind(AssertUnwindSafe(|| run(problem))) {
        Ok(reason) => (problem.stopped)(problem, c_text(reason).as_ptr()),
        Err(_) => (problem.fail)(problem, c_text("It panicked.").as_ptr()),
    }
}

#[repr(C)]
pub struct Problem {
    pub version: i64,
    pub dimension: i64,
    pub objectives: i64,
    pub constraints: i64,
    pub integers: i64,
    pub seed: i64,
    pub lower: *const f64,
    pub upper: *const f64,
    pub start: *const f64,
    pub nadir: *const f64,
    pub evaluate: extern "C" fn(&Problem, *const f64) -> f64,
    pub evaluate_all: extern "C" fn(&Problem, *const f64, *mut f64),
    pub evaluate_constraints: extern "C" fn(&Problem, *const f64, *mut f64),
    pub is_over: extern "C" fn(&Problem) -> c_int,
    pub evaluations: extern "C" fn(&Problem) -> i64,
    pub budget: extern "C" fn(&Problem) -> i64,
    pub uniform: extern "C" fn(&Problem) -> f64,
    pub normal: extern "C" fn(&Problem) -> f64,
    pub number: extern "C" fn(&Problem, *const c_char, f64) -> f64,
    pub text: extern "C" fn(&Problem, *const c_char, *const c_char) -> *const c_char,
    pub stopped: extern "C" fn(&Problem, *const c_char),
    pub restarted: extern "C" fn(&Problem, *const c_char),
    pub fail: extern "C" fn(&Problem, *const c_char),
}

impl Problem {
    pub fn start(&self) -> Vec<f64> {
        unsafe { std::slice::from_raw_parts(self.start, self.dimension as usize) }.to_vec()
    }

    pub fn evaluate(&self, x: &[f64]) -> f64 {
        assert_eq!(x.len(), self.dimension as usize);
        (self.evaluate)(self, x.as_ptr())
    }

    pub fn is_over(&self) -> bool {
        (self.is_over)(self) != 0
    }

    pub fn normal(&self) -> f64 {
        (self.normal)(self)
    }

    pub fn number(&self, name: &str, fallback: f64) -> f64 {
        (self.number)(self, c_text(name).as_ptr(), fallback)
    }
}

fn c_text(text: &str) -> CString {
    CString::new(text).unwrap_or_default()
}
