"""Tables, sentences and files, made from the numbers of the layers below."""
