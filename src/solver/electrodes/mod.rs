//! What electrodes need: potentials at points, and the matrix among them.
