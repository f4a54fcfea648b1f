"""The data that crosses stages: edges, selection, blocks and the format of trees. It imports no other folder."""
