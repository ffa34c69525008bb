"""From a model to its passes and strategies, and the scheduler that shares work among them."""
