"""The numerical study of Devalkar, Anupindi and Sinha (2011), worked out again."""
