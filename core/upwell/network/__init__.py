"""What a user defines: a graph with names, its settings and its clock."""
