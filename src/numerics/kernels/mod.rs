//! Elementary functions over blocks of numbers, on the widest vectors that the processor has.
//!
//! Every instruction set gives the same bits: where there is no fused multiply-add, the library imitates it.

mod coefficients;
pub mod lane;
#[cfg(test)]
mod tests;

/// Compiles each function for AVX-512, for AVX2 and portably, and picks one at run time.
///
/// Write plain loops over zipped slices. What they call must be `#[inline(always)]`, as all of [`lane`] is.
macro_rules! vectorized {
    ($($function:item)*) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx+avx2+fma+avx512f+avx512dq+avx512vl+avx512bw",
            "x86_64+avx+avx2+fma",
        ))]
        $function
    )*};
}
pub(crate) use vectorized;

/// Runs a block once on each instruction set that the processor has, and gives the three results.
#[cfg(test)]
macro_rules! on_every_path {
    (|$input:ident: $from:ty| -> $to:ty $body:block, $argument:expr) => {{
        $crate::numerics::kernels::vectorized! { fn widest($input: $from) -> $to $body }
        #[multiversion::multiversion(targets("x86_64+avx+avx2+fma"))]
        fn avx2($input: $from) -> $to $body
        fn portable($input: $from) -> $to $body
        [widest($argument), avx2($argument), portable($argument)]
    }};
}
#[cfg(test)]
pub(crate) use on_every_path;

/// Writes `function` of each of `x` to `out`.
macro_rules! each {
    ($function:path, $x:expr, $out:expr) => {
        for (y, &x) in $out.iter_mut().zip($x) {
            *y = $function(x);
        }
    };
}

vectorized! {
    pub fn exp(x: &[f64], out: &mut [f64]) {
        exp_of(x, out, |x| x);
    }

    /// exp(factor*x + shift), which makes lognormal values of normal ones in one pass.
    pub fn exp_of_line(factor: f64, shift: f64, x: &[f64], out: &mut [f64]) {
        exp_of(x, out, |x| factor * x + shift);
    }

    pub fn exp_in_place(x: &mut [f64]) {
        for x in x {
            *x = lane::exp(*x);
        }
    }

    pub fn ln(x: &[f64], out: &mut [f64]) {
        each!(lane::ln, x, out);
    }

    pub fn ln_in_place(x: &mut [f64]) {
        for x in x {
            *x = lane::ln(*x);
        }
    }

    pub fn sin(x: &[f64], out: &mut [f64]) {
        each!(lane::sin, x, out);
        redo_large_angles(x, out, libm::sin);
    }

    pub fn cos(x: &[f64], out: &mut [f64]) {
        each!(lane::cos, x, out);
        redo_large_angles(x, out, libm::cos);
    }

    /// The standard normal quantile of each probability; NaN outside [0, 1].
    pub fn normal_quantile(p: &[f64], out: &mut [f64]) {
        each!(lane::normal_quantile, p, out);
    }

    pub fn normal_quantile_in_place(p: &mut [f64]) {
        for p in p {
            *p = lane::normal_quantile(*p);
        }
    }
}

#[inline(always)]
fn exp_of(x: &[f64], out: &mut [f64], exponent: impl Fn(f64) -> f64) {
    let mut are_moderate = true;
    for (y, &x) in out.iter_mut().zip(x) {
        *y = lane::exp_of_moderate(exponent(x));
        are_moderate &= exponent(x).abs() < lane::MODERATE;
    }
    if !are_moderate {
        for (y, &x) in out.iter_mut().zip(x) {
            *y = lane::exp(exponent(x));
        }
    }
}

#[inline(always)]
fn redo_large_angles(x: &[f64], out: &mut [f64], exact: fn(f64) -> f64) {
    let large = |x: f64| x.abs() > lane::LARGEST_ANGLE;
    if x.iter().fold(false, |any, &x| any | large(x)) {
        for (y, &x) in out.iter_mut().zip(x).filter(|(_, x)| large(**x)) {
            *y = exact(x);
        }
    }
}
