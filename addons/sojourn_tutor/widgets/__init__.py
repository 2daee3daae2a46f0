"""The workbench, the tutor, practice and the sketchpad, as widgets."""
