import holderopt as ho


class Golden(ho.IntervalRule):
    def point(self, cell, constant, exponent):
        return cell.left + 0.382 * (cell.right - cell.left)
