"""The paper's claims, and the evidence that they are judged by."""
