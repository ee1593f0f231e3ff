#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static int next_random(void) {
  static uint32_t x = 88172645;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return x >> 8;
}

typedef struct Node {
  int key, priority;
  struct Node *left, *right;
} Node;

static Node *insert(Node *node, int key) {
  if (!node) {
    node = malloc(sizeof *node);
    *node = (Node){key, next_random(), NULL, NULL};
  } else if (key < node->key) {
    Node *child = insert(node->left, key);
    if (child->priority > node->priority) {
      node->left = child->right;
      child->right = node;
      return child;
    }
    node->left = child;
  } else if (key > node->key) {
    Node *child = insert(node->right, key);
    if (child->priority > node->priority) {
      node->right = child->left;
      child->left = node;
      return child;
    }
    node->right = child;
  }
  return node;
}

static Node *join(Node *low, Node *high) {
  if (!low) return high;
  if (!high) return low;
  if (low->priority > high->priority) {
    low->right = join(low->right, high);
    return low;
  }
  high->left = join(low, high->left);
  return high;
}

static Node *remove_key(Node *node, int key) {
  if (!node) return NULL;
  if (key < node->key) {
    node->left = remove_key(node->left, key);
  } else if (key > node->key) {
    node->right = remove_key(node->right, key);
  } else {
    Node *rest = join(node->left, node->right);
    free(node);
    return rest;
  }
  return node;
}

static int checksum(const Node *node, int depth) {
  if (!node) return 0;
  return (node->key * depth + checksum(node->left, depth + 1) + checksum(node->right, depth + 1)) & 16777215;
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  Node *tree = NULL;
  for (int steps = atoi(argv[1]); steps > 0; steps--) {
    tree = insert(tree, next_random() & 131071);
    tree = remove_key(tree, next_random() & 131071);
  }
  printf("%d\n", checksum(tree, 1));
  return 0;
}
