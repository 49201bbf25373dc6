//! Intervals as Emacs and Monaco keep them: a balanced tree ordered by start, with lazy offsets
//! and each subtree's furthest end. And as a plain array.

use super::{Decorated, Pool, Span};

/// The rule of `riffle_splice`. None if the interval evaporates.
#[inline(always)]
fn follow(
    [start, end]: [i64; 2],
    flags: u32,
    [at, removed, inserted]: [i64; 3],
) -> Option<[i64; 2]> {
    let place = |x: i64, goes_right: bool| match x {
        _ if x < at => x,
        _ if x > at + removed || (x == at + removed && removed > 0) => x + inserted - removed,
        _ if goes_right && (x > at || removed == 0) => at + inserted,
        _ => at,
    };
    let new = [place(start, flags & 1 == 0), place(end, flags & 2 != 0)];
    (new[0] < new[1] || start == end || flags & 4 == 0).then_some(if new[0] > new[1] {
        [at; 2]
    } else {
        new
    })
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// The start, from the parent's; and the end and the subtree's furthest, from the start.
    offset: i64,
    len: i64,
    reach: i64,
    value: u64,
    parent: u32,
    children: [u32; 2],
    flags: u8,
    /// 0 outside the tree.
    height: u8,
}

/// An AVL tree, whose root is the first child of node 0.
#[derive(Default)]
pub struct Overlays {
    nodes: Pool<Node>,
    /// Those that an edit takes out, and where each goes back in.
    displaced: Vec<(u32, Option<[i64; 2]>)>,
}

impl Overlays {
    /// Works out a node's height and reach, and returns whether they changed.
    #[inline(always)]
    fn refresh(&mut self, at: u32) -> bool {
        let node = self.nodes[at];
        let [left, right] = node.children.map(|child| self.nodes[child]);
        let reach_of = |child: Node| if child.height > 0 { child.offset + child.reach } else { 0 };
        let new =
            (1 + left.height.max(right.height), node.len.max(reach_of(left)).max(reach_of(right)));
        (self.nodes[at].height, self.nodes[at].reach) = new;
        new != (node.height, node.reach)
    }

    #[inline(always)]
    fn hang(&mut self, parent: u32, side: usize, child: u32, further: i64) {
        self.nodes[parent].children[side] = child;
        if child != 0 {
            self.nodes[child].parent = parent;
            self.nodes[child].offset += further;
        }
    }

    #[inline(always)]
    fn side_of(&self, at: u32) -> usize {
        usize::from(self.nodes[self.nodes[at].parent].children[1] == at)
    }

    /// Lifts a child above its parent, and returns it.
    fn rotate(&mut self, at: u32, side: usize) -> u32 {
        let (node, place) = (self.nodes[at], self.side_of(at));
        let (child, lifted) = (node.children[side], self.nodes[node.children[side]]);
        self.hang(at, side, lifted.children[1 - side], lifted.offset);
        self.hang(node.parent, place, child, node.offset);
        self.hang(child, 1 - side, at, -node.offset - lifted.offset);
        self.refresh(at);
        self.refresh(child);
        child
    }

    /// Mends the nodes from `at` up, until one above `through` is unchanged.
    fn retrace(&mut self, mut at: u32, mut through: u32) {
        let heights =
            |tree: &Self, at: u32| tree.nodes[at].children.map(|child| tree.nodes[child].height);
        while at != 0 {
            let ([left, right], is_forced) = (heights(self, at), through != 0);
            if at == through {
                through = 0;
            }
            if left.abs_diff(right) > 1 {
                let side = usize::from(right > left);
                let child = self.nodes[at].children[side];
                if heights(self, child)[1 - side] > heights(self, child)[side] {
                    self.rotate(child, 1 - side);
                }
                at = self.rotate(at, side);
            } else if !self.refresh(at) && !is_forced {
                return;
            }
            at = self.nodes[at].parent;
        }
    }

    fn link(&mut self, new: u32, [start, end]: [i64; 2]) {
        let (mut parent, mut side, mut offset) = (0, 0, start);
        while let next @ 1.. = self.nodes[parent].children[side] {
            offset -= self.nodes[next].offset;
            (parent, side) = (next, usize::from(offset >= 0));
        }
        let len = end - start;
        self.nodes[new] =
            Node { offset, len, reach: len, children: [0; 2], height: 1, ..self.nodes[new] };
        self.hang(parent, side, new, 0);
        self.retrace(parent, 0);
    }

    fn unlink(&mut self, at: u32) {
        let (node, place) = (self.nodes[at], self.side_of(at));
        self.nodes[at].height = 0;
        let [left, right] = node.children;
        if left == 0 || right == 0 {
            self.hang(node.parent, place, left | right, node.offset);
            return self.retrace(node.parent, 0);
        }
        let (mut next, mut gap) = (right, self.nodes[right].offset);
        while let below @ 1.. = self.nodes[next].children[0] {
            (next, gap) = (below, gap + self.nodes[below].offset);
        }
        let heir = self.nodes[next];
        if next != right {
            self.hang(heir.parent, 0, heir.children[1], heir.offset);
            self.hang(next, 1, right, -gap);
        }
        self.hang(next, 0, left, -gap);
        self.hang(node.parent, place, next, node.offset + gap - heir.offset);
        self.retrace(if next == right { next } else { heir.parent }, next);
    }

    /// Edits a subtree, whose parent started at `old` and now starts at `new`.
    fn edit(
        &mut self,
        at: u32,
        [old, new]: [i64; 2],
        edit @ [position, removed, inserted]: [i64; 3],
    ) {
        let node = self.nodes[at];
        let start = old + node.offset;
        if start + node.reach < position {
            self.nodes[at].offset = start - new;
            return;
        }
        let is_after = start > position + removed;
        // Most stay in order where they are. The few that would not are put in again.
        let stays = start < position || (start == position && removed > 0);
        let moved = if stays { start } else { start.max(position + removed) + inserted - removed };
        if !is_after && start + node.len >= position {
            match follow([start, start + node.len], node.flags.into(), edit) {
                Some([start, end]) if start == moved => self.nodes[at].len = end - start,
                range => self.displaced.push((at, range)),
            }
        }
        self.nodes[at].offset = moved - new;
        for &child in
            node.children[..if is_after { 1 } else { 2 }].iter().filter(|&&child| child != 0)
        {
            self.edit(child, [start, moved], edit);
        }
        self.refresh(at);
    }

    fn collect(&self, mut at: u32, mut start: i64, [low, high]: [i64; 2], out: &mut Vec<Span>) {
        while at != 0 {
            let node = &self.nodes[at];
            start += node.offset;
            if start + node.reach < low {
                return;
            }
            self.collect(node.children[0], start, [low, high], out);
            if start > high {
                return;
            } else if start + node.len >= low {
                out.push(Span { range: [start, start + node.len], value: node.value });
            }
            at = node.children[1];
        }
    }
}

impl Decorated for Overlays {
    const NAME: &str = "interval tree";
    type Handle = u32;

    fn add(&mut self, Span { range, value }: Span, flags: u32) -> u32 {
        let new = self.nodes.add(Node { value, flags: flags as u8, ..Node::default() });
        self.link(new, range);
        new
    }

    fn free(&mut self, at: u32) {
        if self.nodes[at].height > 0 {
            self.unlink(at);
        }
        self.nodes.release(at);
    }

    fn find(&self, at: u32) -> Option<[i64; 2]> {
        let (node, mut start, mut above) = (&self.nodes[at], 0, at);
        while above != 0 {
            (start, above) = (start + self.nodes[above].offset, self.nodes[above].parent);
        }
        (node.height > 0).then_some([start, start + node.len])
    }

    fn splice(&mut self, edit: [i64; 3]) {
        if let root @ 1.. = self.nodes[0].children[0] {
            self.edit(root, [0; 2], edit);
        }
        while let Some((at, range)) = self.displaced.pop() {
            self.unlink(at);
            range.into_iter().for_each(|range| self.link(at, range));
        }
    }

    fn view(&mut self, range: [i64; 2], room: &mut Vec<Span>) -> u64 {
        room.clear();
        self.collect(self.nodes[0].children[0], 0, range, room);
        room.iter().map(Span::digest).fold(0, u64::wrapping_add)
    }
}

/// The intervals in no order, each with its flags and its handle.
#[derive(Default)]
pub struct PlainList {
    spans: Vec<(Span, u32, u32)>,
    /// Where each handle's interval is.
    places: Pool<Option<u32>>,
}

impl PlainList {
    fn remove(&mut self, place: usize) {
        let (.., handle) = self.spans.swap_remove(place);
        self.places[handle] = None;
        self.spans
            .get(place)
            .into_iter()
            .for_each(|moved| self.places[moved.2] = Some(place as u32));
    }
}

impl Decorated for PlainList {
    const NAME: &str = "plain array";
    type Handle = u32;

    fn add(&mut self, span: Span, flags: u32) -> u32 {
        let handle = self.places.add(Some(self.spans.len() as u32));
        self.spans.push((span, flags, handle));
        handle
    }

    fn free(&mut self, handle: u32) {
        self.places[handle].into_iter().for_each(|place| self.remove(place as usize));
        self.places.release(handle);
    }

    fn find(&self, handle: u32) -> Option<[i64; 2]> {
        self.places[handle].map(|place| self.spans[place as usize].0.range)
    }

    fn splice(&mut self, edit: [i64; 3]) {
        for place in (0..self.spans.len()).rev() {
            let (span, flags, _) = &mut self.spans[place];
            match follow(span.range, *flags, edit) {
                Some(range) => span.range = range,
                None => self.remove(place),
            }
        }
    }

    fn view(&mut self, [low, high]: [i64; 2], room: &mut Vec<Span>) -> u64 {
        room.clear();
        room.extend(
            self.spans.iter().map(|it| it.0).filter(|it| it.range[0] <= high && it.range[1] >= low),
        );
        room.sort_unstable_by_key(|span| span.range[0]);
        room.iter().map(Span::digest).fold(0, u64::wrapping_add)
    }
}
