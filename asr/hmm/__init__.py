"""GMM-HMMs: their features, trees, estimators and speaker adaptation."""
