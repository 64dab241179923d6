//! Failures of nodes and edges on the crate `dndtree`, as C functions for benchmarks/dnd_tree.py.
//!
//! Each function returns its answer as 0 or 1, or REFUSED with nothing changed.

use dndtree::DNDTree;
use std::slice;

const REFUSED: i32 = -1;

/// The tree holds exactly the edges that have not failed and whose ends are both live.
pub struct Network {
    tree: DNDTree,
    indptr: Vec<u32>,
    indices: Vec<u32>,
    node_is_down: Vec<bool>,
    arc_is_down: Vec<bool>,
    around: Vec<usize>,
}

impl Network {
    fn has(&self, nodes: &[u32]) -> bool {
        nodes.iter().all(|&v| (v as usize) < self.node_is_down.len())
    }

    fn arc(&self, u: usize, v: u32) -> Option<usize> {
        let (start, end) = (self.indptr[u] as usize, self.indptr[u + 1] as usize);
        self.indices[start..end].binary_search(&v).ok().map(|i| start + i)
    }

    fn set_node(&mut self, u: usize, is_down: bool) {
        if std::mem::replace(&mut self.node_is_down[u], is_down) == is_down {
            return;
        }
        self.around.clear();
        for at in self.indptr[u] as usize..self.indptr[u + 1] as usize {
            let v = self.indices[at] as usize;
            if !self.arc_is_down[at] && !self.node_is_down[v] {
                self.around.push(v);
            }
        }
        let tree = &mut self.tree;
        if !is_down {
            // The node hangs from its first neighbour; one with a large subtree tends to be high.
            self.around.sort_by_cached_key(|&v| -tree.get_node_data(v).subtree_size);
            for &v in &self.around {
                tree.insert_edge(u, v);
            }
            return;
        }
        // Non-tree edges go first, so that no replacement is an edge that is about to go too.
        let parent = tree.get_parent(u);
        self.around.sort_by_key(|&v| (tree.get_parent(v) == u, v == parent));
        for &v in &self.around {
            tree.delete_edge(u, v);
        }
    }

    fn connected(&mut self, u: u32, v: u32) -> i32 {
        let (u, v) = (u as usize, v as usize);
        i32::from(!self.node_is_down[u] && !self.node_is_down[v] && self.tree.query(u, v))
    }
}

/// # Safety
/// The arrays must be the sparse rows of a simple undirected graph with at least one node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn create(n: usize, indptr: *const u32, indices: *const u32) -> Box<Network> {
    let indptr = unsafe { slice::from_raw_parts(indptr, n + 1) }.to_vec();
    let indices = unsafe { slice::from_raw_parts(indices, indptr[n] as usize) }.to_vec();
    let mut edges = Vec::with_capacity(indices.len() / 2);
    for u in 0..n {
        let row = &indices[indptr[u] as usize..indptr[u + 1] as usize];
        edges.extend(row.iter().map(|&v| (u, v as usize)).filter(|(u, v)| u < v));
    }
    Box::new(Network {
        // Made at once, it starts as a breadth-first tree around a centroid: its shallowest.
        tree: DNDTree::from_edges(n, &edges),
        node_is_down: vec![false; n],
        arc_is_down: vec![false; indices.len()],
        around: Vec::new(),
        indptr,
        indices,
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn destroy(_network: Box<Network>) {}

#[unsafe(no_mangle)]
pub extern "C" fn set_node(network: &mut Network, u: u32, is_down: i32) -> i32 {
    if !network.has(&[u]) {
        return REFUSED;
    }
    network.set_node(u as usize, is_down != 0);
    0
}

#[unsafe(no_mangle)]
pub extern "C" fn set_edge(network: &mut Network, u: u32, v: u32, is_down: i32) -> i32 {
    if !network.has(&[u, v]) {
        return REFUSED;
    }
    let (Some(out), Some(back)) = (network.arc(u as usize, v), network.arc(v as usize, u)) else {
        return REFUSED;
    };
    let (u, v, is_down) = (u as usize, v as usize, is_down != 0);
    network.arc_is_down[out] = is_down;
    network.arc_is_down[back] = is_down;
    // The tree ignores an edge that it has already, or has lost already.
    if is_down {
        network.tree.delete_edge(u, v);
    } else if !network.node_is_down[u] && !network.node_is_down[v] {
        network.tree.insert_edge(u, v);
    }
    0
}

#[unsafe(no_mangle)]
pub extern "C" fn connected(network: &mut Network, u: u32, v: u32) -> i32 {
    if network.has(&[u, v]) { network.connected(u, v) } else { REFUSED }
}

#[unsafe(no_mangle)]
pub extern "C" fn event(network: &mut Network, fail: u32, recover: u32, u: u32, v: u32) -> i32 {
    if !network.has(&[fail, recover, u, v]) {
        return REFUSED;
    }
    network.set_node(fail as usize, true);
    network.set_node(recover as usize, false);
    network.connected(u, v)
}

/// # Safety
/// `failed` must point to `count` numbers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn connected_without(
    network: &mut Network,
    failed: *const u32,
    count: u32,
    u: u32,
    v: u32,
) -> i32 {
    let failed = unsafe { slice::from_raw_parts(failed, count as usize) };
    if !network.has(failed) || !network.has(&[u, v]) {
        return REFUSED;
    }
    failed.iter().for_each(|&x| network.set_node(x as usize, true));
    let answer = network.connected(u, v);
    failed.iter().rev().for_each(|&x| network.set_node(x as usize, false));
    answer
}
