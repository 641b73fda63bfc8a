//! Where a block kernel finds the arguments of one lane, and where it puts the outputs.

#[derive(Clone, Copy, Debug)]
pub enum Source {
    Fixed(f64),
    Column(usize),
}

impl Source {
    pub fn fixed(self) -> Option<f64> {
        if let Self::Fixed(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn at(self, columns: &[&[f64]], lane: usize) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Column(j) => columns[j][lane],
        }
    }
}

pub fn sources(fixed: &[Option<f64>]) -> Vec<Source> {
    let mut columns = 0..;
    let mut next_column = || Source::Column(columns.next().unwrap_or_default());
    fixed.iter().map(|value| value.map_or_else(&mut next_column, Source::Fixed)).collect()
}

/// Every argument of one lane.
pub fn point(sources: &[Source], columns: &[&[f64]], lane: usize) -> Vec<f64> {
    sources.iter().map(|source| source.at(columns, lane)).collect()
}

pub fn store(values: &[f64], outputs: &mut [&mut [f64]], lane: usize) {
    outputs.iter_mut().zip(values).for_each(|(column, &value)| column[lane] = value);
}

/// Makes every output NaN in the lanes where an argument is.
pub fn spread_undefined(arguments: &[&[f64]], outputs: &mut [&mut [f64]]) {
    for column in arguments.iter().filter(|column| column.iter().fold(false, |any, x| any | x.is_nan())) {
        for lane in (0..column.len()).filter(|&lane| column[lane].is_nan()) {
            outputs.iter_mut().for_each(|output| output[lane] = f64::NAN);
        }
    }
}
