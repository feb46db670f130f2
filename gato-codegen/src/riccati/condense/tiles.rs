//! Condenses a piece of a row at a time, over only the rows that add to it.
//!
//! The gradient is taken as one more row of the Hessian, that of a variable which is always 1.

use std::array::from_fn;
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

/// Where the loop over the pairs finds its operands. One array has the weights, ones for the gradient's
/// weights, the right columns, those left ones that differ, and the tiles' own values.
struct Operands<'a> {
    shape: &'a Shape,
    terms: &'a Terms,
    /// The most variables that any piece has.
    width: usize,
    /// From column to column. It is odd, which spreads them over the cache's sets.
    stride: usize,
    owns: HashMap<&'a [Expr], usize>,
}

impl<'a> Operands<'a> {
    fn new(shape: &'a Shape, terms: &'a Terms, pairs: &'a [Pair]) -> Self {
        let (width, stride) = (
            shape.block.max(shape.controls).min(PIECE),
            terms.weights.len() | 1,
        );
        let first = (2 + shape.line() * width + terms.left.len()) * stride;
        let mut owns = HashMap::default();
        for tile in pairs.iter().flat_map(|pair| &pair.tiles) {
            let fresh = first + owns.len() * width;
            owns.entry(&tile.own[..]).or_insert(fresh);
        }
        Self {
            shape,
            terms,
            width,
            stride,
            owns,
        }
    }

    fn weights(&self, tile: &Tile) -> usize {
        usize::from(tile.row == self.shape.variables()) * self.stride
    }

    fn right(&self, variable: usize) -> usize {
        let block = (variable / self.shape.block).min(self.shape.states());
        let within = variable - block * self.shape.block;
        (2 + self.shape.start(block) * self.width + within) * self.stride
    }

    fn left(&self, tile: &Tile) -> usize {
        match self.terms.right.get(tile.row) {
            Some(column) if *column == self.terms.left[tile.row] => self.right(tile.row),
            _ => (2 + self.shape.line() * self.width + tile.row) * self.stride,
        }
    }

    /// The array, with only the entries that the `pairs` read.
    fn filled(&self, pairs: &[Pair]) -> Array {
        let (terms, mut entries) = (self.terms, BTreeMap::new());
        for (k, &weight) in terms.weights.iter().enumerate() {
            entries.extend([(k, weight), (self.stride + k, Expr::ONE)]);
        }
        for pair in pairs {
            for j in 0..self.width {
                let (column, start) = (
                    pair.columns.clone().nth(j),
                    self.right(pair.columns.start) + j * self.stride,
                );
                let entry = |k: usize| column.map_or(Expr::ZERO, |b| terms.right[b][k]);
                entries.extend(pair.terms.clone().map(|k| (start + k, entry(k))));
            }
            for tile in &pair.tiles {
                let (column, start) = (&terms.left[tile.row], self.left(tile));
                entries.extend(pair.terms.clone().map(|k| (start + k, column[k])));
                entries.extend(
                    (self.owns[&tile.own[..]]..).zip(tile.own[..self.width].iter().copied()),
                );
            }
        }
        let mut array = Loops::Rolled.blank(entries.keys().last().map_or(0, |last| last + 1));
        array.fill_at(entries.into_iter());
        array
    }
}

pub(super) fn condense(shape: &Shape, knot: &Knot, out: &mut Array) {
    let terms = Terms::new(knot);
    let pairs = pairs(shape, knot, &terms);
    let at = Operands::new(shape, &terms, &pairs);
    let operands = at.filled(&pairs);
    let lookup = |pair: &Pair| {
        let tiles = pair.tiles.iter().flat_map(|tile| {
            [
                at.owns[&tile.own[..]],
                at.weights(tile),
                at.left(tile),
                tile.place * PIECE,
            ]
        });
        let shared = [
            pair.terms.start,
            pair.terms.end,
            at.right(pair.columns.start),
        ];
        Vec::from_iter(shared.into_iter().chain(tiles))
    };
    let lookups: Vec<_> = pairs.iter().map(lookup).collect();
    let tables: [_; 11] = from_fn(|i| lookups.iter().map(|lookup| lookup[i]).collect());
    each_with(
        0..pairs.len(),
        tables,
        |_, [start, end, right, tiles @ ..]| {
            let [owns, weights, lefts, places] = from_fn(|i| [tiles[i], tiles[4 + i]]);
            let sums = owns.map(|own| operands.slice(own, at.width));
            let sums = Loops::Rolled.fold(Span::new(start, end), sums, |k, mut sums| {
                let scales =
                    [0, 1].map(|n| operands.get(weights[n] + k) * operands.get(lefts[n] + k));
                for j in 0..at.width {
                    let entry = operands.get(right + k + j * at.stride);
                    (0..2).for_each(|n| sums[n][j] += scales[n] * entry);
                }
                sums
            });
            (0..2).for_each(|n| out.deal(places[n], padded(&sums[n])));
        },
    );
}
