"""Finite element meshes with stress tensors: their files, and integrals over their cells."""
