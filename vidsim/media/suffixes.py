"""The file name suffixes that choose a reader."""

IMAGE_SUFFIXES = {
    ".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".pnm", ".pbm",
    ".webp", ".tga", ".jp2", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx",
}  # fmt: skip
CONTAINER_SUFFIXES = {".mp4", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mpg", ".y4m"}
RAW_SUFFIXES = {".yuv", ".raw", ".cif", ".qcif", ".sif", ".4cif"}
