//! Condenses a piece of a row at a time, over only the rows that add to it.
//!
//! The gradient is taken as one more row of the Hessian, that of a variable which is always 1.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Knot, Shape, padded, pieces};
use crate::graph::hash::HashMap;
use crate::graph::{Array, Expr, Loops, PIECE, Span, each_with};

/// What the rows add to entry `(a, b)` of the Hessian is the sum of `weights[k] left[a][k] right[b][k]`.
struct Terms {
    weights: Vec<Expr>,
    left: Vec<Vec<Expr>>,
    right: Vec<Vec<Expr>>,
}

impl Terms {
    fn new(knot: &Knot) -> Self {
        let (rows, count) = (&knot.rows, knot.rows.slopes.len());
        let column = |a: usize| {
            [&rows.slopes, &rows.cross]
                .map(|matrix| Vec::from_iter(matrix.iter().map(|row| row[a])))
        };
        let columns: Vec<_> = (0..knot.gradient.len()).map(column).collect();
        let crossed = rows.cross.iter().flatten().any(|entry| !entry.is_zero());
        let coupled = (0..count).any(|k| (0..k).any(|l| !rows.hessian[k][l].is_zero()));
        let constant = rows.forces(&rows.offsets, &rows.gradient);
        if !crossed && !coupled {
            let slopes: Vec<_> = columns.into_iter().map(|[slopes, _]| slopes).collect();
            return Self {
                weights: (0..count).map(|k| rows.hessian[k][k]).collect(),
                left: [slopes.clone(), vec![constant]].concat(),
                right: slopes,
            };
        }
        let len = count * (1 + usize::from(crossed));
        let joined = |first: &[Expr], second: &[Expr]| [first, second].concat()[..len].to_vec();
        let forces = Loops::Rolled.map(&columns, |[slopes, cross]| rows.forces(&slopes, &cross));
        let left = forces
            .iter()
            .zip(&columns)
            .map(|(forces, [slopes, _])| joined(forces, slopes));
        Self {
            weights: vec![Expr::ONE; len],
            left: left.chain([joined(&constant, &rows.offsets)]).collect(),
            right: columns
                .iter()
                .map(|[slopes, cross]| joined(slopes, cross))
                .collect(),
        }
    }

    /// The shortest run of terms that has all that adds to some entries of row `a`.
    fn span(&self, a: usize, piece: &Range<usize>) -> Range<usize> {
        let adds = |&k: &usize| {
            !self.left[a][k].is_zero() && piece.clone().any(|b| !self.right[b][k].is_zero())
        };
        let mut all = (0..self.weights.len()).filter(adds);
        all.next()
            .map_or(0..0, |first| first..all.next_back().unwrap_or(first) + 1)
    }
}

/// One piece of one row.
#[derive(Clone)]
struct Tile {
    row: usize,
    terms: Range<usize>,
    /// Its values before the terms are added.
    own: Vec<Expr>,
    /// Its place in the condensed knot.
    place: usize,
}

/// Two tiles of the same columns, which share their loads of the terms.
struct Pair {
    tiles: [Tile; 2],
    columns: Range<usize>,
    terms: Range<usize>,
}

/// The tiles that are not always zero.
fn pairs(shape: &Shape, knot: &Knot, terms: &Terms) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (piece, columns) in pieces(shape).enumerate() {
        let tile = |row: usize, own: &[Expr], place: usize| Tile {
            row,
            terms: terms.span(row, &columns),
            own: padded(&own[columns.clone()]),
            place: place + piece,
        };
        let mut tiles = Vec::new();
        for block in (0..=shape.states()).filter(|&block| piece < shape.hessian_width(block)) {
            for (i, row) in (block * shape.block..).take(shape.len(block)).enumerate() {
                tiles.push(tile(
                    row,
                    &knot.hessian[row],
                    shape.hessian_row(block, i.into()).offset,
                ));
            }
        }
        tiles.retain(|tile| !tile.terms.is_empty() || tile.own.iter().any(|x| !x.is_zero()));
        tiles.sort_by_key(|tile| (tile.terms.start, tile.terms.end));
        tiles.push(tile(shape.variables(), &knot.gradient, shape.gradient()));
        pairs.extend(tiles.chunks(2).map(|two| {
            let spans = two
                .iter()
                .map(|tile| tile.terms.clone())
                .filter(|span| !span.is_empty());
            Pair {
                tiles: [two[0].clone(), two[two.len() - 1].clone()],
                columns: columns.clone(),
                terms: spans
                    .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                    .unwrap_or_default(),
            }
        }));
    }
    pairs
}

pub(super) fn condense(shape: &Shape, knot: &Knot, out: &mut Array) {
    let terms = Terms::new(knot);
    let pairs = pairs(shape, knot, &terms);
    let (count, variables) = (terms.weights.len(), shape.variables());
    let width = shape.block.max(shape.controls).min(PIECE);

    // One table has the weights, ones for the gradient's weights, the right columns, those left ones that
    // differ, and the tiles' own values. Only what is read is filled in. An odd stride spreads the columns
    // over the cache's sets.
    let stride = count | 1;
    let right = |b: usize| {
        let block = (b / shape.block).min(shape.states());
        (2 + shape.start(block) * width + b - block * shape.block) * stride
    };
    let lefts = (2 + shape.line() * width) * stride;
    let left = |a: usize| match terms.right.get(a) {
        Some(column) if *column == terms.left[a] => right(a),
        _ => lefts + a * stride,
    };
    let weights = |row: usize| if row == variables { stride } else { 0 };
    let mut entries = BTreeMap::from_iter(
        (0..count).flat_map(|k| [(k, terms.weights[k]), (stride + k, Expr::ONE)]),
    );
    let mut owns: HashMap<&[Expr], usize> = HashMap::default();
    for pair in &pairs {
        for k in pair.terms.clone() {
            for j in 0..width {
                let entry = pair
                    .columns
                    .clone()
                    .nth(j)
                    .map_or(Expr::ZERO, |b| terms.right[b][k]);
                entries.insert(right(pair.columns.start) + j * stride + k, entry);
            }
            entries.extend(
                pair.tiles
                    .iter()
                    .map(|tile| (left(tile.row) + k, terms.left[tile.row][k])),
            );
        }
        for tile in &pair.tiles {
            let fresh = lefts + (variables + 1) * stride + owns.len() * width;
            let start = *owns.entry(&tile.own).or_insert(fresh);
            entries.extend((start..).zip(tile.own[..width].iter().copied()));
        }
    }
    let mut table = Loops::Rolled.blank(entries.keys().last().map_or(0, |last| last + 1));
    table.fill_at(entries.into_iter());

    let by_pair = |entry: &dyn Fn(&Pair) -> usize| pairs.iter().map(entry).collect();
    let by_tile =
        |entry: &dyn Fn(&Tile) -> usize| [0, 1].map(|n| by_pair(&|pair| entry(&pair.tiles[n])));
    let lookups: [[Vec<_>; 2]; 5] = [
        [
            by_pair(&|pair| pair.terms.start),
            by_pair(&|pair| pair.terms.end),
        ],
        by_tile(&|tile| owns[&tile.own[..]]),
        by_tile(&|tile| weights(tile.row)),
        by_tile(&|tile| left(tile.row)),
        by_tile(&|tile| tile.place * PIECE),
    ];
    let mut lookups = lookups
        .into_iter()
        .flatten()
        .chain([by_pair(&|pair| right(pair.columns.start))]);
    let lookups = std::array::from_fn::<_, 11, _>(|_| lookups.next().unwrap_or_default());
    each_with(0..pairs.len(), lookups, |_, found| {
        let [[start, end], owns, weights, lefts, places] =
            std::array::from_fn(|i| [found[2 * i], found[2 * i + 1]]);
        let sums = owns.map(|own| table.slice(own, width));
        let sums = Loops::Rolled.fold(Span::new(start, end), sums, |k, mut sums| {
            let scales = [0, 1].map(|n| table.get(weights[n] + k) * table.get(lefts[n] + k));
            for j in 0..width {
                let entry = table.get(found[10] + k + j * stride);
                (0..2).for_each(|n| sums[n][j] += scales[n] * entry);
            }
            sums
        });
        (0..2).for_each(|n| out.deal(places[n], padded(&sums[n])));
    });
}
