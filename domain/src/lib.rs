//! Convex polyhedra with certificates.
