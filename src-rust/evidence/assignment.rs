//! The assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).

/// For each row of a table with `columns` columns and no more rows than that, the column that it takes
/// in the assignment of highest total. Rows that want different columns cost O(columns) each.
pub fn best_assignment(table: &[f64], columns: usize) -> Vec<usize> {
    let rows = table.len() / columns;
    let (mut row_price, mut price) = (vec![0.0; rows], vec![0.0; columns]);
    let (mut holder, mut held) = (vec![None::<usize>; columns], vec![usize::MAX; rows]);
    let (mut distance, mut reached_from, mut done) = (price.clone(), vec![0; columns], vec![false; columns]);
    for newcomer in 0..rows {
        distance.fill(f64::INFINITY);
        done.fill(false);
        let (mut row, mut length) = (newcomer, 0.0);
        let mut column = loop {
            let mut nearest = usize::MAX;
            for column in (0..columns).filter(|&column| !done[column]) {
                let through = length - table[row * columns + column] - row_price[row] - price[column];
                if through < distance[column] {
                    (distance[column], reached_from[column]) = (through, row);
                }
                let key = |column: usize| (distance[column], holder[column].is_some());
                if nearest == usize::MAX || key(column) < key(nearest) {
                    nearest = column;
                }
            }
            (length, done[nearest]) = (distance[nearest], true);
            let Some(next) = holder[nearest] else { break nearest };
            row = next;
        };
        row_price[newcomer] += length;
        for passed in (0..columns).filter(|&column| done[column]) {
            holder[passed].inspect(|&row| row_price[row] += length - distance[passed]);
            price[passed] -= length - distance[passed];
        }
        while column != usize::MAX {
            holder[column] = Some(reached_from[column]);
            column = std::mem::replace(&mut held[reached_from[column]], column);
        }
    }
    held
}
