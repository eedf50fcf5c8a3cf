using System.Reflection;

namespace Usbp.Fuzz;

/// <summary>A test project's class <c>XxxFuzzTarget</c>, which has the name <c>Xxx</c> here.</summary>
internal sealed class Target(Type type)
{
    /// <summary>Longer than any wait inside a target, so that the target's own account of a hang comes first.</summary>
    private static readonly TimeSpan Patience = TestSupport.Wait.Patience + TimeSpan.FromSeconds(10);

    private readonly Action<byte[]> run = type.GetMethod("Run").CreateDelegate<Action<byte[]>>();

    public IEnumerable<byte[]> Seeds => (IEnumerable<byte[]>)type.GetMethod("Seeds").Invoke(null, null);

    public static Target? Find(string name) =>
        Directory.EnumerateFiles(AppContext.BaseDirectory, "Usbp.*.Tests.dll")
            .Select(Path.GetFileNameWithoutExtension)
            .Select(assembly => Assembly.Load(assembly).GetType($"{assembly}.{name}FuzzTarget"))
            .FirstOrDefault(found => found is not null) is { } type ? new(type) : null;

    /// <summary>Throws if the input breaks an invariant or never ends.</summary>
    public void Run(byte[] input) => Task.Run(() => run(input)).WaitAsync(Patience).GetAwaiter().GetResult();
}
