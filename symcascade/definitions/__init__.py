"""What each model is: its parameters, what its measures mean, and how it runs. Nothing here can reach the algebra."""
