//! The market file, and the listings and prices that follow from it.
