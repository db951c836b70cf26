from faircc_opt.cli import as_program

if __name__ == "__main__":
    as_program()
