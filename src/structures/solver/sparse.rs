//! Symmetric matrices over the free freedoms: their pattern, their assembly and their Cholesky factors.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::Term;
use crate::numerics::vector::dot;

/// Up to this order a plain dense factor takes less time than setting up the sparse one.
const LARGEST_DENSE: usize = 40;

/// The most entries in a factor, which holds its memory to some 300 MB.
const LARGEST_FACTOR: usize = 40_000_000;

/// Meshes gain from dense blocks well before faer's default of 1 has them: a sheet of 90 by 30 elements is factorized
/// three times as fast.
const DENSE_BLOCKS_FROM: SupernodalThreshold = SupernodalThreshold(0.4);

const HELD: u32 = u32::MAX;

/// The lower triangle by columns, each starting with its diagonal entry. It is ordered and analysed once.
#[derive(Debug)]
pub struct Pattern {
    /// The freedom of each equation.
    pub dofs: Vec<usize>,
    equations: Vec<Option<usize>>,
    starts: Vec<usize>,
    rows: Vec<usize>,
    symbolic: Option<SymbolicCholesky<usize>>,
}

impl Pattern {
    /// `None` if the factor would be too large.
    pub fn new(is_held: &[bool], terms: &[Term]) -> Option<Self> {
        let dofs: Vec<_> = (0..is_held.len()).filter(|&dof| !is_held[dof]).collect();
        let mut equations = vec![None; is_held.len()];
        dofs.iter().enumerate().for_each(|(equation, &dof)| equations[dof] = Some(equation));
        let mut columns: Vec<_> = (0..dofs.len()).map(|column| vec![column]).collect();
        for (row, column) in terms.iter().flat_map(|term| entries(&equations, term)).flatten() {
            columns[column].push(row);
        }
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for mut column in columns {
            column.sort_unstable();
            column.dedup();
            rows.extend(column);
            starts.push(rows.len());
        }
        let mut pattern = Self { dofs, equations, starts, rows, symbolic: None };
        if pattern.order() > LARGEST_DENSE {
            let symbolic = factorize_symbolic_cholesky(
                pattern.shape(),
                Side::Lower,
                SymmetricOrdering::Amd,
                CholeskySymbolicParams {
                    supernodal_flop_ratio_threshold: DENSE_BLOCKS_FROM,
                    ..Default::default()
                },
            );
            pattern.symbolic = Some(symbolic.ok().filter(|symbolic| symbolic.len_val() <= LARGEST_FACTOR)?);
        }
        Some(pattern)
    }

    pub fn order(&self) -> usize {
        self.dofs.len()
    }

    pub fn is_held(&self, dof: usize) -> bool {
        self.equations[dof].is_none()
    }

    pub fn diagonal(&self, equation: usize) -> usize {
        self.starts[equation]
    }

    /// Visits the row, the column and the place of every entry.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for (column, ends) in self.starts.windows(2).enumerate() {
            (ends[0]..ends[1]).for_each(|place| visit(self.rows[place], column, place));
        }
    }

    pub fn multiply(&self, values: &[f64], x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.for_each_entry(|row, column, place| {
            product[row] += values[place] * x[column];
            if row != column {
                product[column] += values[place] * x[row];
            }
        });
        product
    }

    /// `None` if the matrix is not positive definite.
    pub fn factorize(&self, values: &[f64]) -> Option<Cholesky> {
        let Some(symbolic) = &self.symbolic else { return self.factorize_densely(values) };
        let mut factor = vec![0.0; symbolic.len_val()];
        let mut scratch =
            MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let (matrix, stack) = (SparseColMatRef::new(self.shape(), values), MemStack::new(&mut scratch));
        symbolic
            .factorize_numeric_llt(
                &mut factor,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Cholesky { factor, least_pivot: 0.0 })
    }

    pub fn solve(&self, cholesky: &Cholesky, x: &mut [f64]) {
        let (order, factor) = (self.order(), &cholesky.factor);
        if let Some(symbolic) = &self.symbolic {
            let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
            let (x, stack) = (MatMut::from_column_major_slice_mut(x, order, 1), MemStack::new(&mut scratch));
            return LltRef::new(symbolic, factor).solve_in_place_with_conj(Conj::No, x, Par::Seq, stack);
        }
        for (i, row) in factor.chunks_exact(order.max(1)).enumerate() {
            x[i] = (x[i] - dot(&row[..i], &x[..i])) * row[i];
        }
        for (i, row) in factor.chunks_exact(order.max(1)).enumerate().rev() {
            let solved = x[i] * row[i];
            x[i] = solved;
            x[..i].iter_mut().zip(row).for_each(|(x, entry)| *x -= entry * solved);
        }
    }

    /// By rows, with the reciprocals of the diagonal.
    fn factorize_densely(&self, values: &[f64]) -> Option<Cholesky> {
        let order = self.order();
        let (mut factor, mut least_pivot) = (vec![0.0; order * order], f64::INFINITY);
        self.for_each_entry(|row, column, place| factor[row * order + column] = values[place]);
        for i in 0..order {
            let (above, row) = factor.split_at_mut(i * order);
            for (j, earlier) in above.chunks_exact(order).enumerate() {
                row[j] = (row[j] - dot(&row[..j], &earlier[..j])) * earlier[j];
            }
            let pivot = Some(row[i] - dot(&row[..i], &row[..i])).filter(|pivot| *pivot > 0.0)?;
            (row[i], least_pivot) = (pivot.sqrt().recip(), least_pivot.min(pivot));
        }
        Some(Cholesky { factor, least_pivot })
    }

    fn shape(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(self.order(), self.order(), &self.starts, None, &self.rows)
    }

    fn place(&self, (row, column): (usize, usize)) -> u32 {
        let start = self.starts[column];
        (start + self.rows[start..self.starts[column + 1]].partition_point(|&earlier| earlier < row)) as u32
    }
}

/// The row and column of each entry of a term's own lower triangle, unless a support takes it out.
fn entries(equations: &[Option<usize>], term: &Term) -> impl Iterator<Item = Option<(usize, usize)>> {
    let pairs = (0..term.dofs.len()).flat_map(move |i| (0..=i).map(move |j| (term.dofs[i], term.dofs[j])));
    pairs.map(|(a, b)| equations[a].zip(equations[b]).map(|(a, b)| (a.max(b), a.min(b))))
}

#[derive(Debug)]
pub struct Cholesky {
    factor: Vec<f64>,
    /// Zero where it is not known.
    pub least_pivot: f64,
}

/// Terms with the places of their entries in a pattern.
#[derive(Debug)]
pub struct Assembly {
    pub terms: Vec<Term>,
    places: Vec<Vec<u32>>,
    /// The lower triangle at a scale of one, for each term in which nothing else can change.
    units: Vec<Option<Vec<f64>>>,
}

impl Assembly {
    pub fn new(pattern: &Pattern, terms: Vec<Term>) -> Self {
        let place = |entry: Option<_>| entry.map_or(HELD, |entry| pattern.place(entry));
        let places =
            terms.iter().map(|term| entries(&pattern.equations, term).map(place).collect()).collect();
        let unit = |term: &Term| {
            let mut triangle = Vec::new();
            unit_triangle(term, &[], &mut triangle);
            triangle
        };
        let units = terms.iter().map(|term| term.has_fixed_shape().then(|| unit(term))).collect();
        Self { terms, places, units }
    }

    pub fn values(&self, pattern: &Pattern, arguments: &[f64]) -> Vec<f64> {
        let (mut values, mut scratch) = (vec![0.0; pattern.rows.len()], Vec::new());
        for ((term, places), unit) in self.terms.iter().zip(&self.places).zip(&self.units) {
            if unit.is_none() {
                unit_triangle(term, arguments, &mut scratch);
            }
            let scale = term.scale.value(arguments);
            for (&place, entry) in places.iter().zip(unit.as_ref().unwrap_or(&scratch)) {
                if let Some(value) = values.get_mut(place as usize) {
                    *value += scale * entry;
                }
            }
        }
        values
    }
}

fn unit_triangle(term: &Term, arguments: &[f64], triangle: &mut Vec<f64>) {
    triangle.clear();
    triangle.resize(term.dofs.len() * (term.dofs.len() + 1) / 2, 0.0);
    term.unit_rows(arguments, &mut |weight, row| {
        for (i, &entry) in row.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            let sums = &mut triangle[i * (i + 1) / 2..][..=i];
            sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += weight * entry * other);
        }
    });
}
