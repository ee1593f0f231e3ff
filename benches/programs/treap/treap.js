"use strict";

const randomState = Int32Array.of(88172645);
function random() {
  let x = randomState[0];
  x ^= x << 13;
  x ^= x >>> 17;
  x ^= x << 5;
  randomState[0] = x;
  return x >>> 8;
}

class Node {
  constructor(key, priority) {
    this.key = key;
    this.priority = priority;
    this.left = null;
    this.right = null;
  }
}

function insert(node, key) {
  if (node === null) return new Node(key, random());
  if (key < node.key) {
    const child = insert(node.left, key);
    if (child.priority > node.priority) {
      node.left = child.right;
      child.right = node;
      return child;
    }
    node.left = child;
  } else if (key > node.key) {
    const child = insert(node.right, key);
    if (child.priority > node.priority) {
      node.right = child.left;
      child.left = node;
      return child;
    }
    node.right = child;
  }
  return node;
}

function join(low, high) {
  if (low === null) return high;
  if (high === null) return low;
  if (low.priority > high.priority) {
    low.right = join(low.right, high);
    return low;
  }
  high.left = join(low, high.left);
  return high;
}

function remove(node, key) {
  if (node === null) return null;
  if (key < node.key) node.left = remove(node.left, key);
  else if (key > node.key) node.right = remove(node.right, key);
  else return join(node.left, node.right);
  return node;
}

function checksum(node, depth) {
  if (node === null) return 0;
  return (node.key * depth + checksum(node.left, depth + 1) + checksum(node.right, depth + 1)) & 16777215;
}

function main(steps) {
  let tree = null;
  for (let step = 0; step < steps; step++) {
    tree = insert(tree, random() & 131071);
    tree = remove(tree, random() & 131071);
  }
  console.log("%d", checksum(tree, 1));
}

main(parseInt(process.argv[2], 10));
