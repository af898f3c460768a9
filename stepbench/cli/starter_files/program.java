// A solver to start from: a (1+1)-ES with the 1/5 success rule.
//
// It speaks with stepbench over its standard input and output. Whatever else you print goes to
// standard error. Set parameters beside the command, as in 'program(command="...", sigma0=[0.5,2])'.
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Random;

class STARTER_NAME {
    /** Makes one run, and says why it stopped. stepbench restarts it until the trial is over. */
    static String solve(Problem problem, Random random) {
        if (problem.objectives != 1) throw new Error("This solver is for one objective.");
        double sigma = problem.parameter("sigma0", 2.0);
        double up = problem.parameter("factor", 1.5), down = Math.pow(up, -0.25);

        double[] x = problem.start;
        double fx = problem.evaluate(x)[0];
        while (sigma > 1e-15) {
            double[] y = x.clone();
            for (int i = 0; i < y.length; i++) y[i] += sigma * random.nextGaussian();
            double fy = problem.evaluate(y)[0];
            if (fy < fx) {
                x = y;
                fx = fy;
                sigma *= up;
            } else {
                sigma *= down;
            }
        }
        return "sigma-too-small";
    }

    // The rest is the protocol.

    static final BufferedReader IN = new BufferedReader(new InputStreamReader(System.in));
    static final PrintStream OUT = System.out;

    public static void main(String[] arguments) {
        System.setOut(System.err);
        String line = "stepbench 1";
        while (true) {
            Problem problem = new Problem(exchange(line));
            try {
                line = "ready " + solve(problem, new Random(problem.seed));
            } catch (TrialOver over) {
                line = "ready";
            }
        }
    }

    /** Ends the solver once the budget is spent or the last target is hit. */
    static class TrialOver extends Error {}

    static class Problem {
        final int dimension, objectives, constraints, integers, seed;
        final double[] lower, upper, start;

        Problem(double[] run) {
            dimension = (int) run[0];
            objectives = (int) run[1];
            constraints = (int) run[2];
            integers = (int) run[3];
            seed = (int) run[4];
            lower = numbers(receive(), 0);
            upper = numbers(receive(), 0);
            start = numbers(receive(), 0);
        }

        double parameter(String name, double fallback) {
            return exchange("parameter " + name + " " + fallback)[0];
        }

        /** Returns the objectives of one point after another. */
        double[] evaluate(double[]... points) {
            return send("evaluate", points);
        }

        /** Returns the constraints of one point after another. */
        double[] constraints(double[]... points) {
            return send("constraints", points);
        }

        private double[] send(String request, double[][] points) {
            StringBuilder line = new StringBuilder(request).append(' ').append(points.length);
            for (double[] point : points) for (double x : point) line.append(' ').append(x);
            return exchange(line.toString());
        }
    }

    /** Sends a line, and returns the numbers after the first word of its answer. */
    static double[] exchange(String line) {
        OUT.print(line + "\n");
        OUT.flush();
        String answer = receive();
        if (answer.equals("over")) throw new TrialOver();
        return numbers(answer, 1);
    }

    static String receive() {
        try {
            String line = IN.readLine();
            if (line == null) System.exit(0);
            return line;
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    static double[] numbers(String line, int skipped) {
        return Arrays.stream(line.split(" ")).skip(skipped).mapToDouble(Double::parseDouble).toArray();
    }
}
