//! A tree as a Graphviz graph.

use std::fmt::{Result, Write};

use crate::node::View;

/// Draws nodes as ellipses and leaves as boxes, each with its rank. An edge that skips
/// a rank is dashed.
pub fn write_dot(root: View<'_>, out: &mut impl Write) -> Result {
    out.write_str("digraph riffle {\n")?;
    if !root.is_empty() {
        write_subtree(root, &mut 0, out)?;
    }
    out.write_str("}\n")
}

fn write_subtree(tree: View<'_>, next_id: &mut u64, out: &mut impl Write) -> Result {
    crate::probe::step();
    let id = *next_id;
    *next_id += 1;
    let shape = if tree.is_leaf() { "box" } else { "ellipse" };
    let (rank, first, last, count) = (tree.rank(), tree.first, tree.last, tree.count);
    writeln!(
        out,
        r#"  n{id} [shape={shape}, label="rank {rank}\n{first}..{last}\ncount {count}"];"#
    )?;
    if !tree.is_leaf() {
        for child in tree.children() {
            let style =
                if child.is_leaf() || child.rank() + 1 == rank { "solid" } else { "dashed" };
            writeln!(out, "  n{id} -> n{next_id} [style={style}];")?;
            write_subtree(child, next_id, out)?;
        }
    }
    Ok(())
}
