function STARTER_NAME()
% A solver to start from, for Octave and MATLAB: a (1+1)-ES with the 1/5 success rule.
%
% It speaks with stepbench over its standard input and output. So end each statement with a
% semicolon, and print with fprintf(2, ...). Set parameters beside the command, as in
% 'program(command="...", sigma0=[0.5,2])'.
serve();
end

function reason = solve(problem)
% Make one run, and say why it stopped. stepbench restarts it until the trial is over.
assert(problem.objectives == 1, 'This solver is for one objective.');
sigma = parameter('sigma0', 2);
up = parameter('factor', 1.5);

x = problem.start;
fx = evaluate(x);
while sigma > 1e-15
    y = x + sigma * randn(problem.dimension, 1);
    fy = evaluate(y);
    if fy < fx
        x = y;
        fx = fy;
        sigma = sigma * up;
    else
        sigma = sigma * up ^ -0.25;
    end
end
reason = 'sigma-too-small';
end

% The rest is the protocol.

function values = evaluate(points)
% Each column is a point, and gets a column of objectives.
values = send_points('evaluate', points);
end

function values = constraints(points)
values = send_points('constraints', points);
end

function value = parameter(name, fallback)
value = exchange(sprintf('parameter %s%s', name, sprintf(' %.17g', fallback)));
end

function serve()
line = 'stepbench 1';
while true
    header = exchange(line);
    problem = struct('dimension', header(1), 'objectives', header(2), ...
                     'constraints', header(3), 'integers', header(4));
    problem.lower = numbers(receive());
    problem.upper = numbers(receive());
    problem.start = numbers(receive());
    rng(header(5));
    try
        line = ['ready ' solve(problem)];
    catch failure
        if ~strcmp(failure.identifier, 'stepbench:over')
            rethrow(failure);
        end
        line = 'ready';
    end
end
end

function values = send_points(request, points)
count = size(points, 2);
values = exchange(sprintf('%s %d%s', request, count, sprintf(' %.17g', points)));
values = reshape(values, [], count);
end

function values = exchange(line)
% Send a line, and return the numbers after the first word of its answer.
fprintf(1, '%s\n', line);
answer = receive();
if strcmp(answer, 'over')
    error('stepbench:over', 'The trial is over.');
end
values = numbers(answer(find(answer == ' ', 1):end));
end

function line = receive()
persistent reader
if exist('OCTAVE_VERSION', 'builtin')
    fflush(stdout);
    line = input('', 's');  % fgetl would wait for the character after the line
else
    if isempty(reader)  % with -batch, MATLAB refuses input()
        reader = java.io.BufferedReader(java.io.InputStreamReader(java.lang.System.in));
    end
    line = char(reader.readLine());
end
end

function values = numbers(text)
values = sscanf(strrep(text, 'Infinity', 'Inf'), '%f');
end
