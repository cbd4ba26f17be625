description: Each codec at its best, whatever its delay
