"""What training achieves, estimated from trainees' results."""
